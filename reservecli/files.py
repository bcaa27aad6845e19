"""Bytes in and out: reading a path or standard input, decoding text, and replacing a file safely."""

import codecs
import errno
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TextIO

from reservecli.errors import InputError

Source = str | os.PathLike[str]

STANDARD_INPUT = "-"

_CHUNK = 2**24

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
LEGACY_ENCODING = "windows-1252"
# This machine's if it runs Windows, then those of the United States and of western Europe.
_CONSOLE_PAGES = ("oem", "cp437", "cp850")

_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}
_DESCRIPTOR = re.compile(r"/(?:dev|proc/self)/fd/([0-9]{1,9})")


def source_name(source: Source) -> str:
    """What messages call a file."""
    return "standard input" if source == STANDARD_INPUT else os.fspath(source)


def read_bytes(source: Source, limit: int) -> bytes:
    """The whole of a file, or of standard input for `-`, refused past `limit` bytes."""
    name = source_name(source)
    too_large = InputError(f"is larger than the limit of {limit / 2**20:,.0f} MB. Split it.", source=name)
    try:
        if source == STANDARD_INPUT:
            content = _read_stream(sys.stdin.buffer, limit) if sys.stdin else b""
        else:
            with open(source, "rb") as file:
                status = os.fstat(file.fileno())
                if status.st_size > limit:
                    raise too_large
                content = file.read() if stat.S_ISREG(status.st_mode) else _read_stream(file, limit)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", source=name) from error
    if len(content) > limit:
        raise too_large
    return content


def _read_stream(stream: BinaryIO, limit: int) -> bytes:
    content = bytearray()
    while len(content) <= limit:
        content += (chunk := stream.read(_CHUNK))
        # A short read is the end. At a terminal, one more would wait for a second Ctrl-D.
        if len(chunk) < _CHUNK:
            break
    return bytes(content)


def decode(content: bytes, name: str) -> tuple[str, str]:
    """Text and the name of its encoding. Unmarked bytes that are not UTF-8 are read as Windows-1252."""
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    for encoding in [marked] if marked else _unmarked_encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return _unscrambled(text) if encoding == "utf-16" else text, encoding
    raise InputError("is not text in a known encoding. Save it as UTF-8.", source=name)


def _unmarked_encodings(content: bytes) -> list[str]:
    head = content[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return ["utf-16-le" if odd > even else "utf-16-be"]
    return ["utf-8", LEGACY_ENCODING]


def _unscrambled(text: str) -> str:
    """Text as it was before Windows PowerShell read its UTF-8 in the console's code page, to save it by `>`.

    That turns ü into ├╝. Nobody types such pairs, so a text is changed only if all of it reads that way.
    """
    for page in _CONSOLE_PAGES:
        with suppress(UnicodeError, LookupError):
            return text.encode(page).decode("utf-8")
    return text


def is_same(first: Source, second: Source) -> bool:
    """Whether two paths name one file, which need not exist yet."""
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


def check_writable(path: Source, inputs: Iterable[Source] = ()) -> None:
    """Refuses a destination before any work is done for it: one that cannot be written, or is an input."""
    with _writing(path):
        if _descriptor(path) is not None:
            return
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise IsADirectoryError(errno.EISDIR, "it is a folder. Give the name of a file")
        if not os.path.exists(path) and not target.parent.is_dir():
            raise FileNotFoundError(errno.ENOENT, "its folder does not exist")
        if not os.access(path if os.path.exists(path) else target.parent, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        if target.is_file() and any(is_same(target, each) for each in inputs):
            raise FileExistsError(errno.EEXIST, "it is also the input, which would be lost")
        if target.is_file():
            # Windows refuses this for a file that Excel holds, as it would refuse to replace it.
            target.open("r+b").close()


@contextmanager
def replacing(path: Source) -> Iterator[BinaryIO]:
    """A file to write to, which takes the place of `path` only if the block ends well."""
    check_writable(path)
    with _writing(path):
        descriptor = _descriptor(path)
        # A stream, a device or a pipe cannot be replaced, only written to.
        if descriptor is not None or (os.path.exists(path) and not os.path.isfile(path)):
            with open(path if descriptor is None else os.dup(descriptor), "wb") as file:
                yield file
            return
        target = Path(os.path.realpath(path))
        scratch = target.with_name(f".reserve-{os.urandom(8).hex()}")
        try:
            with scratch.open("xb") as file:
                if target.is_file():
                    scratch.chmod(stat.S_IMODE(target.stat().st_mode))
                yield file
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)


def _descriptor(path: Source) -> int | None:
    """The open stream that a path names. To open it anew would empty the file of `>> log`."""
    match = _DESCRIPTOR.fullmatch(name := os.fspath(path))
    return int(match[1]) if match else _STREAMS.get(name)


@contextmanager
def _writing(path: Source) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        held = isinstance(error, PermissionError) and os.path.isfile(path) and os.access(path, os.W_OK)
        advice = " If it is open in Excel or another program, close it there." if held else ""
        raise InputError(f"cannot be written: {error.strerror}.{advice}", source=os.fspath(path)) from error


@contextmanager
def piping() -> Iterator[None]:
    """Around a write to standard output. Windows reports a closed pipe as an invalid argument."""
    try:
        yield
    except OSError as error:
        if error.errno == errno.EINVAL:
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
        raise


def discard(stream: TextIO) -> None:
    """Sends a stream that cannot be delivered to nowhere. Python would complain again as it closes it."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
