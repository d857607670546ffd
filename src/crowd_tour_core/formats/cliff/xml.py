"""The CLiFF maps of cliffmap_ros, read a location at a time.

The elements are map/locations/location, each with a pose and distributions. A location without a distribution does not
count. XML entities are refused.
"""

from collections.abc import Iterator
from pathlib import Path
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl, Locator

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from crowd_tour_core.formats.document import MAX_DEPTH, YamlNode
from crowd_tour_core.formats.text import MAX_LINE_CHARACTERS, open_text
from crowd_tour_core.support.errors import InputError, suggestion

MAX_CHARACTERS, MAX_ELEMENTS = 64_000_000, 1_500_000
_LOCATION_ROLES = {"x": "x", "y": "y", "p": "observation", "q": "motion"}
_COMPONENT_ROLES = {
    "p": "weight",
    "th": "heading",
    "r": "speed",
    "e_11": "var_heading",
    "e_12": "above",
    "e_21": "below",
    "e_22": "var_speed",
}


def xml_components(path: Path, encoding: str = "") -> Iterator[tuple[int, dict[str, YamlNode]]]:
    """Yield each component's line and fields."""
    parser, total = create_parser(), 0
    handler = _LocationHandler(path, parser)
    parser.setContentHandler(handler)
    try:
        with open_text(path, encoding) as file:
            start = file.read(MAX_LINE_CHARACTERS)
            # Expat allows nothing before the declaration, so blank lines go after it.
            blank = start[: len(start) - len(start.lstrip())]
            text = start.lstrip().replace(">", ">" + "\n" * blank.count("\n"), 1)
            while text:
                total += len(text)
                if total > MAX_CHARACTERS:
                    raise InputError(f"{path}: is longer than the limit of {MAX_CHARACTERS:,} characters")
                parser.feed(text.rstrip("\x1a"))
                yield from handler.components
                handler.components.clear()
                text = file.read(1_000_000)
        parser.close()
        yield from handler.components
    except SAXParseException as error:
        raise InputError(f"{path}, line {error.getLineNumber()}: is not valid XML: {error.getMessage()}") from error
    except DefusedXmlException as error:
        raise handler.here().error("declares XML entities or refers to other files, which is not allowed") from error


class _LocationHandler(ContentHandler):
    """A SAX handler that adds a location's components to `components` when the location ends."""

    def __init__(self, path: Path, locator: Locator) -> None:
        super().__init__()
        self.components: list[tuple[int, dict[str, YamlNode]]] = []
        self._path, self._position, self._elements = path, locator, 0
        self._open: list[tuple[str, int]] = []  # tags, with their lines
        self._depths = {"locations": 0, "location": 0, "distribution": 0}  # how many of these are open
        self._text: list[str] = []
        self._location: dict[str, YamlNode] = {}
        self._mixture: list[tuple[int, dict[str, YamlNode]]] = []

    def here(self, text: str = "") -> YamlNode:
        """Return the text as a node on the parser's current line."""
        return YamlNode(self._path, self._position.getLineNumber() or 1, text)

    def startElement(self, name: str, attrs: AttributesImpl) -> None:  # noqa: N802
        tag = name.lower()
        self._open.append((tag, self._position.getLineNumber() or 1))
        if tag in self._depths:
            self._depths[tag] += 1
        self._text, self._elements = [], self._elements + 1
        if len(self._open) > MAX_DEPTH:
            raise self.here().error(f"is nested deeper than the limit of {MAX_DEPTH}")
        if self._elements > MAX_ELEMENTS:
            raise self.here().error(f"passes the limit of {MAX_ELEMENTS:,} elements")
        if len(self._open) == 1 and tag != "map":
            raise self.here().error(f"a CLiFF map in XML begins with <map>, not <{name[:40]}>")
        if tag == "location":
            self._location, self._mixture = {}, []
        elif tag == "distribution":
            self._mixture.append((self.here().line, {}))
        elif self._depths["location"] and len(tag) > 8 and (hint := suggestion(tag[:40], ["distribution"])):
            raise self.here().error(f"a location has no <{name[:40]}>{hint}")

    def characters(self, content: str) -> None:
        self._text.append(content)

    def endElement(self, name: str) -> None:  # noqa: N802
        (tag, line), text = self._open.pop(), "".join(self._text).strip()
        self._text = []
        if tag in self._depths:
            self._depths[tag] -= 1
        if tag == "location" and self._mixture:
            self._require(self._location, _LOCATION_ROLES, ("x", "y"), line)
            if self._depths["locations"]:
                ratios = dict.fromkeys(("observation", "motion"), self.here())
                self.components += [(at, ratios | self._location | fields) for at, fields in self._mixture]
        elif tag == "distribution" and self._mixture:
            _, component = self._mixture[-1]
            self._require(component, _COMPONENT_ROLES, tuple(_COMPONENT_ROLES), line)
        elif self._depths["distribution"] and self._mixture:
            if tag in _COMPONENT_ROLES:
                _, component = self._mixture[-1]
                component[_COMPONENT_ROLES[tag]] = self.here(text)
        elif tag in _LOCATION_ROLES and (text or _LOCATION_ROLES[tag] not in self._location):
            self._location[_LOCATION_ROLES[tag]] = self.here(text)

    def _require(self, fields: dict[str, YamlNode], roles: dict[str, str], tags: tuple[str, ...], line: int) -> None:
        for tag in tags:
            if roles[tag] not in fields:
                raise InputError(f"{self._path}, line {line}: this element lacks <{'P' if tag == 'p' else tag}>")
