import errno
import os
import sys
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

import reservecli
from reservecli.closing import folder
from reservecli.errors import InputError
from tests.closing.books import CLOSING, OPENING

OLD, NEW, NEWER = (
    {name: f"{age} {name}".encode() for name in folder.NAMES} for age in ("old", "new", "newer")
)
_CHANGES = {"open", "os.rename", "os.symlink", "os.mkdir", "os.remove", "os.rmdir", "os.chmod"}


def shown(path):
    return {name: (path / name).read_bytes() for name in folder.NAMES if (path / name).exists()}


def killed_while_writing(path, contents, moment):
    """Whether a process that dies at this one of its calls to the file system died before it had finished."""
    if not (child := os.fork()):
        calls = count()
        sys.addaudithook(lambda event, _: event in _CHANGES and next(calls) == moment and os._exit(9))
        try:
            folder.write(path, contents, force=True)
        finally:
            os._exit(0)
    return os.waitpid(child, 0)[1] != 0


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("before", [None, {}, OLD], ids=["no folder", "no pack", "a pack"])
def test_a_kill_at_any_moment_leaves_one_whole_pack_and_the_users_files(tmp_path, monkeypatch, before):
    monkeypatch.setattr(os, "fsync", lambda _: None)  # It guards against a power cut, and is slow.
    seen = []
    for moment in count():
        path = tmp_path / str(moment) / "pack"
        if before is not None:
            path.mkdir(parents=True)
            for name, content in {**before, "notes.txt": b"mine"}.items():
                (path / name).write_bytes(content)
        was_killed = killed_while_writing(path, NEW, moment)
        seen.append(shown(path))
        assert seen[-1] in (before or {}, NEW)
        killed_while_writing(path, NEWER, moment)
        assert shown(path) in (seen[-1], NEWER)

        folder.write(path, OLD, force=True)
        assert shown(path) == OLD
        assert set(os.listdir(path)) == {*folder.NAMES, *(["notes.txt"] * (before is not None))}
        assert not any(each.is_symlink() for each in path.iterdir())
        if not was_killed:
            break
    assert len(seen) > 4
    assert (seen[0], seen[-1]) == (before or {}, NEW)


def test_a_pack_is_replaced_only_by_force_and_keeps_its_permissions(tmp_path):
    folder.write(tmp_path, OLD, force=False)
    (tmp_path / folder.JSON).chmod(0o600)
    with pytest.raises(InputError, match="--force"):
        folder.write(tmp_path, NEW, force=False)
    assert shown(tmp_path) == OLD
    folder.write(tmp_path, NEW, force=True)
    assert (shown(tmp_path), (tmp_path / folder.JSON).stat().st_mode & 0o777) == (NEW, 0o600)


def refusing(code):
    def refuse(*arguments, **options):
        raise OSError(code, os.strerror(code))

    return refuse


def test_a_full_disk_leaves_the_old_pack(tmp_path, monkeypatch):
    folder.write(tmp_path, OLD, force=False)
    monkeypatch.setattr(os, "fsync", refusing(errno.ENOSPC))
    with pytest.raises(InputError, match="No space"):
        folder.write(tmp_path, NEW, force=True)
    assert (shown(tmp_path), set(os.listdir(tmp_path))) == (OLD, set(OLD))


def test_a_disk_without_links_still_takes_a_pack(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "symlink", refusing(errno.EPERM))
    for contents in (OLD, NEW):
        folder.write(tmp_path, contents, force=True)
    assert (shown(tmp_path), set(os.listdir(tmp_path))) == (NEW, set(NEW))


def test_a_file_is_not_taken_for_a_folder(tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError, match="not a folder"):
        folder.check(tmp_path / "file" / "pack", force=True)


@pytest.fixture
def windows(monkeypatch):
    """No links and no locks. Names put in the set are held open, as Excel holds a workbook."""
    held, replace = set(), os.replace

    def replacing(source, target):
        if os.path.basename(target) in held:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(folder, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "fcntl", None)
    monkeypatch.setattr(os, "symlink", refusing(errno.EPERM))
    monkeypatch.setattr(os, "replace", replacing)
    return held


@pytest.mark.parametrize("name", folder.NAMES)
def test_on_windows_a_file_held_open_leaves_the_old_pack_whole_and_is_named(tmp_path, windows, name):
    folder.write(tmp_path / "pack", OLD, force=False)
    windows.add(name)
    with pytest.raises(InputError, match=f"{name}.*open in Excel"):
        folder.write(tmp_path / "pack", NEW | {folder.PRIOR: b"old"}, force=True)
    assert (shown(tmp_path / "pack"), set(os.listdir(tmp_path / "pack"))) == (OLD, set(OLD))
    windows.clear()
    folder.write(tmp_path / "pack", NEW, force=True)
    assert (shown(tmp_path / "pack"), set(os.listdir(tmp_path / "pack"))) == (NEW, set(NEW))


def test_a_workbook_that_excel_holds_is_found_before_any_work(tmp_path, monkeypatch):
    folder.write(tmp_path, OLD, force=False)
    opened = Path.open

    def sharing(path, mode="r", *rest, **options):
        held = path.name == folder.WORKBOOK and "+" in mode
        return (refusing(errno.EACCES) if held else opened)(path, mode, *rest, **options)

    monkeypatch.setattr(Path, "open", sharing)
    with pytest.raises(InputError, match=r"close\.xlsx.*open in Excel"):
        folder.check(tmp_path, force=True)


def test_a_close_into_its_priors_folder_keeps_the_prior_and_can_be_run_again(tmp_path):
    reservecli.close(OPENING, out=tmp_path)
    prior = (tmp_path / folder.JSON).read_bytes()
    first = reservecli.close(CLOSING, prior=tmp_path / folder.JSON, out=tmp_path, force=True)
    with pytest.raises(InputError, match=f"run that close again, give the {folder.PRIOR}"):
        reservecli.close(CLOSING, prior=tmp_path / folder.JSON, out=tmp_path, force=True)
    again = reservecli.close(CLOSING, prior=tmp_path / folder.PRIOR, out=tmp_path, force=True)
    assert (again.movement, (tmp_path / folder.PRIOR).read_bytes()) == (first.movement, prior)
