"""Opening files, and writing them whole or not at all."""

import errno
import os
import re
import secrets
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BufferedReader
from pathlib import Path

from ..models.errors import BudwoodError

# Windows refuses these, or takes them for a device or a hidden stream, or drops them from the name.
NOT_ON_WINDOWS = re.compile(
    r'[\x00-\x1f<>:"/\\|?*]|[. ]$|^(?=(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\.|$))', re.IGNORECASE
)
_FOREIGN_NAME = "the system's encoding lacks some of its letters; use a UTF-8 locale"


class WriteError(BudwoodError):
    """The system would not take an output. `errno` is its reason."""

    errno: int | None = None


@contextmanager
def reading(path: Path) -> Iterator[BufferedReader]:
    try:
        with path.open("rb") as stream:
            yield stream
    except OSError as error:
        raise BudwoodError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeEncodeError:
        raise BudwoodError(f"cannot read {path}: {_FOREIGN_NAME}") from None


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
        for part in path.parts[bool(path.anchor) :] if os.name == "nt" else ():
            if part != ".." and NOT_ON_WINDOWS.search(part):
                raise BudwoodError(f"cannot write {path}: Windows does not allow the name {part!r}")
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise BudwoodError(f"cannot write {path}: it is {'a folder' if target.is_dir() else 'not a plain file'}")
        if target.exists() and not os.access(target, os.W_OK):
            raise BudwoodError(f"cannot write {path}: it is read-only")
        # Missing folders are made last, so that a failure leaves none behind.
        if not (nearest := next((folder for folder in target.parents if folder.exists()), None)):
            raise BudwoodError(f"cannot write {path}: there is no drive or share {target.anchor}")
        # Only a trial for now: if the process is killed while it works, nothing is left to clear up.
        # Not by `tempfile`, which on Windows tries two billion names in a folder that refuses them all.
        trial = nearest / f".budwood-{short_token()}{path.suffix.lower()}"
        trial.touch(exist_ok=False)
        trial.unlink()
        return trial


def short_token() -> str:
    """A name for something unfinished. Windows allows a path only 260 characters."""
    return secrets.token_hex(3)


def companion_stem(path: Path) -> str:
    """For the files that this one names: letters that every reader takes, and not those of any other file."""
    plain = re.sub(r"[^A-Za-z0-9._-]+|^-", "_", path.stem)  # in an .mtl, a dash begins an option
    if plain == path.stem:
        return plain
    return f"{plain.strip('_.')[:40] or 'tree'}_{zlib.crc32(path.stem.encode(errors='replace')):08x}"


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
            commit(scratch)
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
        folder = folder.with_suffix("")
        new, old = folder / "n", folder / "old"
        moves: list[tuple[Path, Path]] = []
        try:
            new.mkdir(parents=True)
            yield new / path.name
            files = (file for file in new.rglob("*") if file.is_file() and file != new / path.name)
            # The file that names the others comes last.
            places = {file: target.parent / file.relative_to(new) for file in files} | {new / path.name: target}
            for file, place in places.items():
                commit(file)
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


def check_room(folder: Path, size: int) -> None:
    """Raise OSError unless a file of `size` bytes can be written there now."""
    if shutil.disk_usage(folder).free < size:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    trial = folder / f".budwood-{short_token()}"
    try:
        with trial.open("xb") as stream:
            # For a quota, and a limit on the size of files.
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(stream.fileno(), 0, size)
            stream.truncate(size)
    finally:
        trial.unlink(missing_ok=True)


def commit(path: Path) -> None:
    """Wait until the file is on the disk. A network share may not say until now that it is full."""
    with path.open("rb+") as stream:
        os.fsync(stream.fileno())


@contextmanager
def temporary_folder(inside: str | None = None) -> Iterator[Path]:
    """An error in it names it, since it may be on another disk than the output."""
    with tempfile.TemporaryDirectory(dir=inside, ignore_cleanup_errors=True) as folder:
        try:
            yield Path(folder)
        except OSError as error:
            where = Path(folder).parent
            raise BudwoodError(f"cannot write in the temporary folder {where}: {error.strerror or error}") from None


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
        failure = WriteError(f"cannot write {path}: {error.strerror or error}")
        failure.errno = error.errno
        raise failure from None
    except UnicodeEncodeError:
        raise BudwoodError(f"cannot write {path}: {_FOREIGN_NAME}") from None
