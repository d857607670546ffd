"""YAML and JSON documents whose values know their line, so that every complaint can name it.

Scalars stay text until they are asked for as something else: a stop called `no` or `007` keeps its name.
"""

import json
import math
import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import yaml

from crowd_tour_core.formats.text import parse_number, read_document
from crowd_tour_core.support.errors import InputError, suggestion

MAX_DEPTH = 32
MAX_VALUES = 1_500_000  # an alias counts as all that it stands for
_PASTED_KEY = re.compile(r"^([\w -]+):\xa0", re.MULTILINE)  # a key copied from a web page, with a no-break space
_KEYS_COMPARED = 1000  # only this many keys of a mapping are checked for misspellings
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_SURROGATE_PAIR = re.compile(r"\\\\|(\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2})", re.IGNORECASE)  # JSON's, not YAML's


@dataclass(slots=True)  # a frozen one takes three times as long to make
class YamlNode:
    """A scalar, list or mapping, with the file and line that it came from.

    Each accessor raises an InputError for a value of another kind. Its `what` names the value in that message.
    """

    path: Path
    line: int
    data: "str | list[YamlNode] | dict[str, YamlNode]"
    is_quoted: bool = False
    column: int = 0  # at which a scalar begins

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {problem}")

    def is_empty(self) -> bool:
        return not self.data or (self.data in ("null", "Null", "NULL", "~") and not self.is_quoted)

    def entries(self, what: str) -> "dict[str, YamlNode]":
        """Return a mapping whose keys are the user's own."""
        if not isinstance(self.data, dict):
            raise self.error(f"{what} must be a mapping of `key: value` lines")
        return self.data

    def fields(
        self, what: str, required: Collection[str] = (), optional: Collection[str] | None = ()
    ) -> "dict[str, YamlNode]":
        """Return a mapping with known keys, in any letter case. With `optional` None, others may be there too."""
        fields: dict[str, YamlNode] = {}
        for key, value in self.entries(what).items():
            if fields.setdefault(key.lower(), value) is not value:
                raise value.error(f"{key!r} is given twice")
        known = [*required, *(optional or ())]
        absent = [name for name in known if name not in fields]
        for key, value in islice(fields.items(), _KEYS_COMPARED):
            if key in known:
                continue
            hint = suggestion(key, absent) if absent else ""
            if hint or optional is not None:
                raise value.error(f"{what} has no key {key!r}{hint or '; its keys are ' + ', '.join(known)}")
        for key in required:
            if key not in fields:
                raise self.error(f"{what} lacks the key {key!r}")
        return fields

    def items(self, what: str, sizes: Collection[int] = ()) -> "list[YamlNode]":
        """Return a list's items. If `sizes` is given, their number must be one of those."""
        items = [] if self.is_empty() else self.data
        if not isinstance(items, list) or (sizes and len(items) not in sizes):
            raise self.error(f"{what} must be a list{' of ' + ' or '.join(map(str, sizes)) if sizes else ''}")
        return items

    def text(self, what: str) -> str:
        if not isinstance(self.data, str) or not self.data:
            raise self.error(f"{what} must be a word or some text")
        return self.data

    def number(self, what: str) -> float:
        number = parse_number(self.data) if isinstance(self.data, str) else None
        if number is None or not math.isfinite(number):
            found = f", not {self.data[:40]!r}" if isinstance(self.data, str) else ""
            raise self.error(f"{what} must be a number{found}")
        return number

    def whole_number(self, what: str) -> int:
        number = self.number(what)
        if number < 0 or not number.is_integer():
            raise self.error(f"{what} must be a whole number, 0 or more, not {self.data}")
        return int(number)

    def require_version(self, version: int) -> None:
        """Refuse this value unless it is a version from 1 to `version`."""
        if self.number("the version") not in range(1, version + 1):
            raise self.error(f"this is of version {self.data}, and this Crowd Tour reads {version}; upgrade it")

    def require_own_version(self, version: int) -> None:
        """Check a document's `version`, if it has one, before its other keys: a newer one may have new keys."""
        if given := self.fields("the file", (), None).get("version"):
            given.require_version(version)

    def flag(self, what: str) -> bool:
        word = self.text(what).lower()
        if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
            raise self.error(f"{what} must be true or false, not {word[:40]!r}")
        return word in ("true", "yes", "on", "1")


def normalized_name(text: str) -> str:
    """Return a name in Unicode's NFC form, so that it compares equal however its accents were typed."""
    return unicodedata.normalize("NFC", text).strip()


def read_yaml(path: Path, encoding: str | None = None) -> YamlNode:
    text = _PASTED_KEY.sub(r"\1: ", read_document(path, encoding))
    if text.lstrip().startswith("{"):
        text = _SURROGATE_PAIR.sub(lambda found: str(json.loads(f'"{found[1]}"')) if found[1] else found[0], text)
    try:
        return _Builder(path, yaml.parse(text, _LOADER)).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{path}, line {line}: is not valid YAML or JSON: {error.problem}") from error
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, max(text.find(chr(error.character)), 0)) + 1
        raise InputError(f"{path}, line {line}: is not valid YAML or JSON: {error.reason}") from error


class _Builder:
    """Builds a tree of `YamlNode` from the parser's events, within the limits of depth and size."""

    def __init__(self, path: Path, events: Iterator[yaml.Event]) -> None:
        self._path, self._events = path, events
        self._anchors: dict[str | None, tuple[YamlNode, int]] = {}
        self._values = 0

    def document(self) -> YamlNode:
        roots = [self._build(event, 0) for event in self._events if isinstance(event, yaml.NodeEvent)]
        roots = [root for root in roots if root.data != ""]
        if not roots:
            raise InputError(f"{self._path}: is empty")
        if len(roots) > 1:
            raise roots[1].error("a second document begins here; one is expected")
        return roots[0]

    def _build(self, event: yaml.NodeEvent, depth: int) -> YamlNode:
        line = event.start_mark.line + 1 if event.start_mark else 1
        column = event.start_mark.column if event.start_mark else 0
        before, self._values = self._values, self._values + 1
        if depth > MAX_DEPTH:
            raise self._error(line, f"is nested deeper than the limit of {MAX_DEPTH}")
        if isinstance(event, yaml.ScalarEvent):
            value = YamlNode(self._path, line, normalized_name(event.value), bool(event.style), column)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(line, f"the alias *{event.anchor} refers to nothing before it")
            value, size = self._anchors[event.anchor]
            self._values += size
        else:
            children = []
            while isinstance(child := next(self._events), yaml.NodeEvent):
                children.append(self._build(child, depth + 1))
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = YamlNode(self._path, line, children if is_list else _mapping_of(children))
        if self._values > MAX_VALUES:
            raise self._error(line, f"holds more than the limit of {MAX_VALUES:,} values")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _error(self, line: int, problem: str) -> InputError:
        return YamlNode(self._path, line, "").error(problem)


def _mapping_of(children: list[YamlNode]) -> dict[str, YamlNode]:
    """Turn alternating keys and values into a mapping, and apply YAML's merge key `<<`."""
    entries: dict[str, YamlNode] = {}
    for key, value in zip(children[::2], children[1::2], strict=True):
        if key.text("a key") in entries:
            raise key.error(f"{key.data!r} is given twice")
        entries[key.text("a key")] = YamlNode(key.path, key.line, value.data, value.is_quoted)
    is_merging = any(key.data == "<<" and not key.is_quoted for key in children[::2])
    merged = entries.pop("<<") if is_merging else None
    if merged is not None:
        inherited: dict[str, YamlNode] = {}
        sources = merged.data if isinstance(merged.data, list) else [merged]
        for source in reversed(sources):
            inherited |= source.entries("what << merges")
        return inherited | entries
    return entries
