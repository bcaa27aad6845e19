"""Writing a pack's files so that, at every instant, the folder shows all of the old pack or all of the new.

A rename changes one name, and the folder cannot be swapped, since it may hold the user's own files. So each
name first becomes a link to its old content, through one shared link. Turning that link changes them all at
once. Then the new files take the links' places.
"""

import os
import shutil
import sys
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from reservecli import files
from reservecli.errors import InputError

JSON, WORKBOOK, REPORT = NAMES = ("close.json", "close.xlsx", "report.html")
# The prior's close.json, byte for byte, since the new pack may be taking its place.
PRIOR = "prior-close.json"

_STAGE = ".reserve-close-"


def check(folder: files.Source, force: bool, names: Iterable[str] = NAMES) -> None:
    """Refuse a folder that cannot take a pack."""
    path, name = Path(folder), os.fspath(folder)
    if name in ("", files.STANDARD_INPUT):
        raise InputError("needs a folder, since a pack is several files.", source="--out")
    with _writing(name):
        nearest = next(each for each in (path, *path.absolute().parents) if os.path.lexists(each))
        if not nearest.is_dir():
            raise InputError("is not a folder. Give --out a folder for the pack.", source=str(nearest))
        for file in (path / each for each in names):
            if file.is_dir():
                raise InputError("is a folder, where the pack needs a file. Move it.", source=str(file))
            if file.exists() and not force:
                raise InputError(
                    f"already holds a pack ({file.name}). Add --force to replace it, or give another --out.",
                    source=name,
                )
            if file.exists() and os.access(file, os.W_OK):
                with _held(file):
                    # Windows refuses this for a file that Excel holds, as it would refuse to replace it.
                    file.open("r+b").close()


def write(folder: files.Source, contents: Mapping[str, bytes], force: bool) -> None:
    """`contents` are by file name. Where files must be replaced one by one, the first goes last."""
    path = Path(folder).resolve()
    with _writing(os.fspath(folder)):
        if not path.exists() and _create(path, contents):
            return
        with _locked(path):
            check(folder, force, (name for name in contents if not _holds(path / name, contents[name])))
            _replace(path, contents)


@contextmanager
def _writing(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}. Give another --out.", source=name) from error


def _holds(file: Path, content: bytes) -> bool:
    return file.is_file() and file.read_bytes() == content


@contextmanager
def _held(file: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        raise InputError(
            f"cannot be replaced: {error.strerror}. If it is open in Excel or another program, close it "
            f"there. The old pack is as it was.",
            source=str(file),
        ) from error


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Two closes into one folder take turns, where the system can lock."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _create(folder: Path, contents: Mapping[str, bytes]) -> bool:
    """Fill a folder beside it and rename that. False if another process made the folder meanwhile."""
    stage = _stage(folder.parent, f".{folder.name[:64]}-")
    try:
        _fill(stage, contents)
        with suppress(OSError):
            stage.rename(folder)
        return not stage.exists()
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _replace(folder: Path, contents: Mapping[str, bytes]) -> None:
    stage = _stage(folder, _STAGE)
    try:
        # The links read one copy of the new files, while the other is moved into place.
        for copy in ("new", "final"):
            _fill(stage / copy, contents)
        old = [name for name in contents if (folder / name).exists()]
        _fill(stage / "old", {name: (folder / name).read_bytes() for name in old})
        for name in old:
            for copy in ("old", "new", "final"):
                with suppress(OSError):
                    shutil.copymode(folder / name, stage / copy / name)
        if _can_link(stage):
            for name in contents:
                _link(folder / name, Path(stage.name, "shown", name), stage)
            _link(stage / "shown", Path("new"), stage)
            for name in contents:
                (stage / "final" / name).replace(folder / name)
        else:
            _replace_each(folder, stage, list(contents), old)
    finally:
        _tidy(folder)


def _replace_each(folder: Path, stage: Path, names: Sequence[str], old: Container[str]) -> None:
    """Without links, a pack is whole once its first file is there. If a file fails, the others go back."""
    with ExitStack() as undo:
        for name in reversed(names):
            with _held(folder / name):
                (stage / "final" / name).replace(folder / name)
            if name in old:
                undo.callback((stage / "old" / name).replace, folder / name)
            else:
                undo.callback((folder / name).unlink)
        undo.pop_all()


def _stage(parent: Path, prefix: str) -> Path:
    """Unlike a temporary folder, it has the usual permissions."""
    stage = parent / f"{prefix}{os.urandom(6).hex()}"
    stage.mkdir(parents=True)
    return stage


def _fill(folder: Path, contents: Mapping[str, bytes]) -> None:
    folder.mkdir(exist_ok=True)
    for name, content in contents.items():
        with (folder / name).open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())


def _can_link(stage: Path) -> bool:
    if sys.platform == "win32":  # It cannot rename one link to a folder over another.
        return False
    try:
        (stage / "shown").symlink_to("old")
    except OSError:
        return False
    return True


def _link(name: Path, target: Path, stage: Path) -> None:
    (stage / "link").symlink_to(target)
    (stage / "link").replace(name)


def _tidy(folder: Path) -> None:
    """Remove this run's stage, and those of killed runs, unless the pack is still read through one."""
    used = {part for file in folder.iterdir() if file.is_symlink() for part in file.readlink().parts[:1]}
    for stage in folder.glob(_STAGE + "[0-9a-f]" * 12):
        if stage.name not in used:
            shutil.rmtree(stage, ignore_errors=True)
