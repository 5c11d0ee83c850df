"""Files that survive a power cut and a second writer."""

import contextlib
import json
import os
import reprlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

from .errors import InputError

UNFINISHED = ".part"

PathLike = str | os.PathLike[str]


def check_path(path: object, role: str) -> Path:
    """An absolute path, with `~` expanded. An empty one is more likely an unset variable than the current folder."""
    text = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(text, str) or not text or "\0" in text:
        raise InputError(f"{role} must be a path, not {reprlib.repr(path)}")
    return Path(os.path.expanduser(text)).absolute()


def write_atomically(path: Path, content: bytes) -> None:
    """Leave the old file or the new one, whole, whenever the process or the disk gives out."""
    unfinished = path.with_name(f".{path.name}.{os.urandom(4).hex()}{UNFINISHED}")
    try:
        with unfinished.open("xb") as file:
            _hand_over(file.fileno(), path if path.exists() else path.parent)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            unfinished.chmod(path.stat().st_mode)
        os.replace(unfinished, path)
    finally:
        with contextlib.suppress(OSError):
            unfinished.unlink()
    with contextlib.suppress(OSError):  # not every system can sync a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def make_folder(path: Path) -> None:
    """With any that are missing above it."""
    if not path.is_dir():
        if path.parent != path:
            make_folder(path.parent)
        path.mkdir(exist_ok=True)
        _hand_over(path, path.parent)


def _hand_over(new: int | Path, model: Path) -> None:
    """What root makes goes to the owner of the file that it replaces, or of its folder, who could else not use it."""
    if sys.platform != "win32" and os.geteuid() == 0:
        with contextlib.suppress(OSError):  # not every file system has owners
            status = model.stat()
            os.chown(new, status.st_uid, status.st_gid, follow_symlinks=isinstance(new, int))


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait for other holders, in any process or thread. The system frees the lock if its holder dies."""
    with contextlib.suppress(FileExistsError), path.open("xb") as new:
        _hand_over(new.fileno(), path.parent)
    with path.open("ab") as file:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_LOCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
        yield


def read_versioned_json(path: Path, newest_format: int) -> dict[str, Any]:
    try:
        return parse_versioned_json(path.read_bytes(), path, newest_format)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is no number")


def parse_versioned_json(text: bytes, path: Path, newest_format: int) -> dict[str, Any]:
    try:
        content = json.loads(text, parse_constant=_refuse_constant)
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: damaged, or saved in a legacy code page; it must be UTF-8") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: damaged: {error}") from error
    version = content.get("format") if isinstance(content, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: damaged: it states no format version as a whole number")
    if version > newest_format:
        raise InputError(
            f"{path}: format {version} is newer than this edgekws reads ({newest_format}); upgrade edgekws"
        )
    return content
