import errno
import os
import sys
from itertools import count

import pytest

from reservecli.closing import folder
from reservecli.errors import InputError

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
