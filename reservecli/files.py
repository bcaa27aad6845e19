"""Bytes in and out: reading a path or standard input, decoding text, and replacing a file safely."""

import codecs
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from reservecli.errors import InputError

Source = str | os.PathLike[str]

STANDARD_INPUT = "-"

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
LEGACY_ENCODING = "windows-1252"


def source_name(source: Source) -> str:
    """What messages call a file."""
    return "standard input" if source == STANDARD_INPUT else os.fspath(source)


def read_bytes(source: Source, limit: int) -> bytes:
    """The whole of a file, or of standard input for `-`, refused past `limit` bytes."""
    name = source_name(source)
    too_large = InputError(f"is larger than the limit of {limit / 2**20:,.0f} MB. Split it.", source=name)
    try:
        with open(
            sys.stdin.fileno() if source == STANDARD_INPUT else source, "rb", closefd=source != STANDARD_INPUT
        ) as file:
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
    while len(content) <= limit and (chunk := stream.read(2**24)):
        content += chunk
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
            return text, encoding
    raise InputError("is not text in a known encoding. Save it as UTF-8.", source=name)


def _unmarked_encodings(content: bytes) -> list[str]:
    head = content[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return ["utf-16-le" if odd > even else "utf-16-be"]
    return ["utf-8", LEGACY_ENCODING]


@contextmanager
def replacing(path: Source) -> Iterator[Path]:
    """A scratch path to write to, which takes the place of `path` only if the block ends well."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file() and not target.is_dir():
            yield target  # A device or a pipe cannot be replaced, only written to.
            return
        target = target.resolve()
        scratch = target.with_name(f".{os.getpid()}.{target.name}")
        try:
            yield scratch
            if target.is_file():
                scratch.chmod(stat.S_IMODE(target.stat().st_mode))
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}.", source=os.fspath(path)) from error
