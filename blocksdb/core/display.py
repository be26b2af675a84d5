"""The hook through which a notebook asks a plain type for its picture."""


def notebook_html(shown: object) -> str:
    # The one import that points up the layers. It runs only when a notebook displays something.
    from ..api.notebook import as_html

    return as_html(shown)
