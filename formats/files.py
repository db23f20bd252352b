"""Opening files, and writing them whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BufferedReader
from pathlib import Path

from ..models.errors import BudwoodError


@contextmanager
def reading(path: Path) -> Iterator[BufferedReader]:
    try:
        with path.open("rb") as stream:
            yield stream
    except OSError as error:
        raise BudwoodError(f"cannot read {path}: {error.strerror}") from None


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Put the file's name before the block's errors."""
    try:
        yield
    except BudwoodError as error:
        raise type(error)(f"{path}: {error}") from None


def check_writable(path: Path) -> Path:
    """Refuse a path that cannot be written. Returns a free scratch path on the same disk."""
    with _writing(path):
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise BudwoodError(f"cannot write {path}: it is {'a folder' if target.is_dir() else 'not a plain file'}")
        if target.exists() and not os.access(target, os.W_OK):
            raise BudwoodError(f"cannot write {path}: it is read-only")
        # Missing folders are made last, so that a failure leaves none behind.
        nearest = next(folder for folder in target.parents if folder.exists())
        # Only a trial for now: if the process is killed while it works, nothing is left to clear up.
        with tempfile.NamedTemporaryFile(prefix=".budwood-", suffix=path.suffix.lower(), dir=nearest) as trial:
            return Path(trial.name)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path to write to, which takes the place of `path` only if the block succeeds.

    Enter it before the work starts, so that an unwritable path is refused at once.
    """
    scratch = check_writable(path)
    with _writing(path):
        target = Path(os.path.realpath(path))
        try:
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            target.parent.mkdir(parents=True, exist_ok=True)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)


@contextmanager
def replacing_with_companions(path: Path) -> Iterator[Path]:
    """Like `replacing`, for a file that comes with others. All that the block writes beside it moves with it."""
    folder, target = check_writable(path), Path(os.path.realpath(path))
    with _writing(path):
        new, old = folder / "new", folder / "old"
        moves: list[tuple[Path, Path]] = []
        try:
            new.mkdir(parents=True)
            yield new / path.name
            files = (file for file in new.rglob("*") if file.is_file() and file != new / path.name)
            # The file that names the others comes last.
            places = {file: target.parent / file.relative_to(new) for file in files} | {new / path.name: target}
            for place in places.values():
                check_writable(place)
            for number, (file, place) in enumerate(places.items()):
                place.parent.mkdir(parents=True, exist_ok=True)
                if place.exists():
                    shutil.copymode(place, file)
                    if place != target:
                        moves.append((place.replace(f"{old}{number}"), place))
                moves.append((file.replace(place), file))
        except BaseException:
            for moved, origin in reversed(moves):
                moved.replace(origin)
            raise
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def refuse_overwriting(source: Path, path: Path) -> None:
    """For an output that would hold less than the file that it is made from."""
    with suppress(OSError):  # one of them is not there
        if source.samefile(path):
            raise BudwoodError(f"cannot write {path}: it is the file being read")


def legible(name: str) -> str:
    """A file's name as text that can be saved; it may hold control characters, or bytes of another encoding."""
    return "".join(letter if letter.isprintable() else "_" for letter in name)


def checked_suffix(path: Path, *allowed: str) -> str:
    """In lower case."""
    if path.suffix.lower() not in allowed:
        raise BudwoodError(f"cannot write {path}: the name must end in {' or '.join(allowed)}")
    return path.suffix.lower()


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise BudwoodError(f"cannot write {path}: {error.strerror or error}") from None
