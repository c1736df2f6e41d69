"""Write a file whole or not at all, and over nothing that the user wants kept."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from graybody.errors import InputError


def check_target(path: Path, *, force: bool, inputs: Iterable[str | os.PathLike[str]] = ()) -> None:
    """Call it before the work, so that a refusal comes at once. Not even `force` replaces an input."""
    for source in inputs:
        # SQLite keeps a run's newest readings in files beside it.
        kept = [os.path.realpath(source) + suffix for suffix in ("", "-wal", "-shm")]
        if os.path.realpath(path) in kept or (
            path.exists() and os.path.exists(source) and path.samefile(source)
        ):
            raise InputError(
                f"{path} is an input of this command, and is never overwritten. Choose another name."
            )
    if blocker := next((folder for folder in path.parents if folder.is_file()), None):
        raise InputError(f"{blocker} is a file, so it cannot hold {path.name}. Choose another folder.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a folder or a device. Give the name of a file.")
    if path.exists() and not force:
        raise InputError(f"{path} exists. Choose another name, or add --force to replace it.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a name to write to. The file takes the place of `path` only if the block ends well."""
    target = Path(os.path.realpath(path))
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".graybody-{secrets.token_hex(4)}{target.suffix}")
    try:
        yield draft
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        draft.unlink(missing_ok=True)
