"""Opens text files however they were saved: compressed, with a byte-order mark, or in a legacy code page."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from crowd_tour_core.support.errors import InputError

MAX_DOCUMENT_CHARACTERS = 16_000_000
MAX_LINE_CHARACTERS = 100_000
MAX_EXPANSION = 100  # a compressed file may unpack to this many times its size, plus MAX_DOCUMENT_CHARACTERS
BLOCK_CHARACTERS = 4_000_000

_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a spreadsheet, not text; unpack it or save it as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet, not text; save it as CSV",
    b"7z\xbc\xaf": "a 7z archive, not text; unpack it",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard; unpack it",
    **dict.fromkeys([b"\x89PNG", b"P5\n"], "an image; for a floor map, give the YAML file that names it"),
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_XML_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)  # of text copied from Markdown
_AS_ASCII = {0xFEE0 + ord(sign): sign for sign in "0123456789+-.,"} | {ord("\N{MINUS SIGN}"): "-"}  # from full width
_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]+)?")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("windows-1252", _as_windows_1252)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever goes wrong while the file is read into an error that names it."""
    try:
        yield
    except FileNotFoundError as error:
        raise InputError(f"{path}: no such file") from error
    except (OSError, EOFError, zlib.error, lzma.LZMAError, UnicodeError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from error


@contextmanager
def open_text(path: Path, encoding: str | None = None) -> Iterator[IO[str]]:
    """Open a text file, which may be packed by gzip, bzip2 or xz.

    Unless an encoding is given or marked, read UTF-8, and bytes that are not UTF-8 as Windows-1252.
    """
    with reading(path), path.open("rb") as raw:
        start = raw.peek(8)
        opener = next((opener for magic, opener in _COMPRESSED.items() if start.startswith(magic)), None)
        with opener(raw) if opener else raw as stream:
            start = stream.peek(256)[:256]
            for magic, kind in _NOT_TEXT.items():
                if start.startswith(magic):
                    raise InputError(f"{path}: is {kind}")
            marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if start.startswith(mark)), None)
            name = marked or encoding or _unmarked_encoding(path, start)
            try:
                text = io.TextIOWrapper(stream, name, errors="windows-1252" if name.startswith("utf-8") else "strict")
            except LookupError as error:
                raise InputError(f"{path}: {name!r} is not an encoding, such as cp1250 or shift_jis") from error
            yield text


def read_document(path: Path, encoding: str | None = None) -> str:
    with open_text(path, encoding) as file:
        text = file.read(MAX_DOCUMENT_CHARACTERS + 1)
    if len(text) > MAX_DOCUMENT_CHARACTERS:
        raise InputError(f"{path}: is longer than the limit of {MAX_DOCUMENT_CHARACTERS:,} characters")
    return _without_stray_marks(text)


def encoding_warnings(path: Path, encoding: str | None = None) -> list[str]:
    """Return a warning if a document's code page had to be guessed."""
    if encoding or not path.is_file():
        return []
    with open_text(path) as file:
        assert isinstance(file, io.TextIOWrapper)
        if not file.encoding.startswith("utf-8"):
            return []
        file.reconfigure(errors="surrogateescape")
        text = file.read(MAX_DOCUMENT_CHARACTERS)
    stray = re.search("[\udc80-\udcff]", text)
    if not stray:
        return []
    line = text.count("\n", 0, stray.start()) + 1
    return [f"line {line} is not UTF-8, and was read as Windows-1252; if names look wrong, save it as UTF-8"]


def read_start(path: Path, encoding: str | None = None) -> str:
    """Return enough whole lines of a file to tell what it is."""
    if path.is_fifo() or path.is_char_device():
        raise InputError(f"{path}: is a pipe or a device, which cannot be read twice; save it as a file")
    with open_text(path, encoding) as file:
        text = file.read(MAX_LINE_CHARACTERS)
    if len(text) == MAX_LINE_CHARACTERS and "\n" in text:
        text = text[: text.rfind("\n") + 1]
    return _without_stray_marks(text)


def read_blocks(path: Path, encoding: str | None = None) -> Iterator[tuple[int, str]]:
    """Yield runs of whole lines, each with the number of its first line."""
    line, total = 1, 0
    with open_text(path, encoding) as file:
        while block := file.read(BLOCK_CHARACTERS):
            block += file.readline(MAX_LINE_CHARACTERS + 1)
            total += len(block)
            _refuse_long_lines(path, line, block)
            if total > MAX_DOCUMENT_CHARACTERS + MAX_EXPANSION * os.lseek(file.fileno(), 0, os.SEEK_CUR):
                raise InputError(f"{path}: unpacks to more than the limit of {MAX_EXPANSION} times its size")
            yield line, _without_stray_marks(block)
            line += block.count("\n")


def parse_number(text: str) -> float | None:
    """Read a decimal number with a point or a comma. Return None for anything else."""
    text = text.strip() if text.isascii() else text.strip().translate(_AS_ASCII)
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def _without_stray_marks(text: str) -> str:
    """Remove Markdown's code fences, and the end-of-file character of DOS."""
    return (_FENCE.sub("", text) if "```" in text else text).rstrip("\x1a")


def _refuse_long_lines(path: Path, first_line: int, block: str) -> None:
    start = 0
    while len(block) - start > MAX_LINE_CHARACTERS:
        end = block.rfind("\n", start, start + MAX_LINE_CHARACTERS + 1)
        if end < 0:
            line = first_line + block.count("\n", 0, start)
            raise InputError(f"{path}, line {line}: is longer than the limit of {MAX_LINE_CHARACTERS:,} characters")
        start = end + 1


def _unmarked_encoding(path: Path, start: bytes) -> str:
    """Guess the encoding of a file without a byte-order mark. Zeros in every second byte mean UTF-16."""
    if declared := _XML_ENCODING.match(start):
        return declared[1].decode()
    if b"\0" not in start:
        return "utf-8"
    for name, zeros in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if zeros.count(0) > 0.8 * len(zeros) and start.count(0) < 0.6 * len(start):
            return name
    raise InputError(f"{path}: is not a text file")
