import os
import stat

import pytest

from reservecli import files
from reservecli.errors import InputError


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_is_decoded_however_it_was_saved(encoding):
    assert files.decode("name: Müller €\n".encode(encoding), "a")[0] == "name: Müller €\n"


def test_a_binary_file_is_not_text():
    with pytest.raises(InputError, match=r"a\.xlsx: is not text"):
        files.decode(b"PK\x03\x04\x14\x00\x06\x00\x08\x81\x90", "a.xlsx")


def test_a_file_or_an_endless_device_past_the_limit_is_refused(tmp_path):
    (tmp_path / "a").write_bytes(b"12345")
    assert files.read_bytes(tmp_path / "a", 5) == b"12345"
    for source in (tmp_path / "a", "/dev/zero"):
        with pytest.raises(InputError, match="larger than the limit"):
            files.read_bytes(source, 4)


@pytest.mark.parametrize("failure", [ValueError, KeyboardInterrupt])
def test_a_failure_leaves_the_old_file_whole_and_nothing_else(tmp_path, failure):
    (path := tmp_path / "a").write_bytes(b"old")
    with pytest.raises(failure), files.replacing(path) as file:
        file.write(b"half")
        raise failure
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"old")


def test_a_replaced_file_keeps_its_links_and_permissions(tmp_path):
    (path := tmp_path / ("a" * 250)).write_bytes(b"old")
    path.chmod(0o600)
    (link := tmp_path / "link").symlink_to(path)
    with files.replacing(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (True, b"new", 0o600)


def test_an_open_descriptor_is_added_to_and_not_emptied(tmp_path):
    (path := tmp_path / "log").write_bytes(b"old ")
    with path.open("ab") as log, files.replacing(f"/dev/fd/{log.fileno()}") as file:
        file.write(b"new")
    assert path.read_bytes() == b"old new"


def test_a_named_pipe_is_written_to_and_stays_a_pipe(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with files.replacing(path) as file:
            file.write(b"new")
        assert (reader.read(), path.is_fifo()) == (b"new", True)


@pytest.mark.parametrize(
    ("name", "words"), [(".", "is a folder"), ("no/a", "does not exist"), ("in", "input")]
)
def test_a_bad_destination_is_refused_before_the_work(tmp_path, name, words):
    (tmp_path / "in").touch()
    with pytest.raises(InputError, match=words):
        files.check_writable(tmp_path / name, ["-", tmp_path / "in"])
