"""What a user can get wrong. Any other exception is a bug."""


class BlocksError(Exception):
    """A mistake that the user can mend. The message names the place, the cause and the remedy."""


class InputError(BlocksError):
    """A file, sequence or setting cannot be used."""


class DatabaseError(BlocksError):
    """A database cannot be opened, read or written, or lacks what was asked for."""


class BlocksWarning(UserWarning):
    """Something in the input that deserves a look, but does not stop the work."""


def missing_extra(purpose: str, extra: str) -> BlocksError:
    # Not `pip install blocksdb[...]`: the project is installed from its source.
    return BlocksError(
        f"{purpose} needs the `{extra}` extra; in blocksdb's folder, run: pip install '.[{extra}]'"
    )
