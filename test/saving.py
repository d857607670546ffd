"""The ways in which people save a text file, and a way to say that one is refused."""

import bz2
import gzip
import lzma
import re
import unicodedata

import pytest

from crowd_tour_core.support.errors import InputError

AS_SAVED = {
    "clean": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "DOS end mark": lambda text: text.encode() + b"\x1a",
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode(), 1),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
}
AS_TABLES = AS_SAVED | {
    "semicolons": lambda text: text.replace(",", ";").encode(),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ",").encode(),
    "padded": lambda text: text.replace(",", " , ").encode(),
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text).encode(),
    "trailing delimiter": lambda text: text.replace("\n", ",\n").encode(),
    "empty rows": lambda text: text.replace("\n", "\n,,,\n").encode(),
    "title": lambda text: f"Export of 3 May\n\n{text}".encode(),
    "separator hint": lambda text: f"sep=,\n{text}".encode(),
    "comments": lambda text: f"# by hand\n{text}#end\n".encode(),
    "Markdown fence": lambda text: f"```csv\n{text}```\n".encode(),
    "typographic minus": lambda text: text.replace("-", "\N{MINUS SIGN}").encode(),
}


def refused(*parts):
    """Expect an InputError whose message has these parts, in this order."""
    return pytest.raises(InputError, match=".*".join(map(re.escape, parts)))


def saved(folder, content, name="file"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name
