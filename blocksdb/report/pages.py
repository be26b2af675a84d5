"""The Jinja environment from which reports and the server's pages are rendered.

A page holds its own style sheet and script, and may load nothing. Jinja is imported only when the
first page is rendered.
"""

import base64
import hashlib
import re
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, TextIO

from blocksdb.core.version import VERSION
from blocksdb.formats.files.names import counted
from blocksdb.formats.files.output import opened
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.results.call_table import two_places
from blocksdb.formats.results.rows import printable

from . import listings, tracks, wording
from .block_logos import glyph_definitions
from .domain_track import PALETTE, verdict_key
from .logo import logo_svg
from .svg import SvgFragment

if TYPE_CHECKING:
    from jinja2 import Environment


@cache
def _asset(name: str) -> str:
    return (files(__package__) / "templates" / name).read_text("utf-8")


def _script() -> str:
    return "".join(
        map(_asset, ("listing.js", "genome_map.js", "map_layout.js", "block_map.js", "page.js"))
    )


@cache
def content_policy() -> str:
    """Make the Content-Security-Policy under which only a page's own style and script can run."""
    style, script = (
        base64.b64encode(hashlib.sha256(asset.encode()).digest()).decode()
        for asset in (_asset("page.css"), _script())
    )
    return (
        f"default-src 'none'; style-src 'sha256-{style}'; script-src 'sha256-{script}'; "
        "img-src data:; base-uri 'none'; form-action 'self'"
    )


@cache
def environment(*more_packages: str) -> "Environment":
    """Make the environment for this package's templates and those of `more_packages`."""
    from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
    from markupsafe import Markup

    def shown(value: object) -> object:
        if type(value) is str:
            return (
                value
                if value.isprintable()
                else printable(value).encode("utf-8", "replace").decode()
            )
        if isinstance(value, SvgFragment):
            return Markup(value.element())
        return "" if value is None else value

    def with_code(sentence: str) -> Markup:
        """Set what a sentence has between backticks as code."""
        return Markup(re.sub("`(.*?)`", r"<code>\1</code>", str(Markup.escape(shown(sentence)))))

    templates = Environment(
        loader=ChoiceLoader([PackageLoader(name) for name in (__package__, *more_packages)]),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=shown,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.filters |= {
        "counted": counted,
        "significance": wording.significance,
        "two_places": two_places,
        "facts": wording.facts_of,
        "length_of": wording.length_of,
        "with_code": with_code,
        "accession_link": listings.accession_link,
        "number": "{:,}".format,
    }
    templates.globals |= {
        "version": VERSION,
        "style": Markup(_asset("page.css")),
        "script": Markup(_script()),
        "policy": content_policy(),
        "glyphs": Markup(glyph_definitions()),
        "legend": tracks.legend(),
        "verdict_key": verdict_key(),
        "logo_svg": logo_svg,
        "accession_of": listings.accession_of,
        "telling": listings.telling,
        "palette": PALETTE,
        "site_track": tracks.site_track,
        "layout": "page.html",
    }
    return templates


def write_page(output: FilePath | TextIO, template: str, context: Mapping[str, object]) -> None:
    """Render one of this package's templates to a path or an open file."""
    with opened(output) as out:
        out.write(environment().get_template(template).render(context))
