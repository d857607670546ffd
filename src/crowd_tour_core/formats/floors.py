"""Floor maps: a YAML file and an image, read as Nav2's map server reads them."""

import os
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from crowd_tour_core.formats.document import YamlNode, read_yaml
from crowd_tour_core.space.floor import FREE, OCCUPIED, UNKNOWN, Floor
from crowd_tour_core.space.graph import MAX_FROM_ORIGIN_M

MAX_PIXELS = 80_000_000
UNMAPPED_GREY = 205  # the grey in which map savers write unknown cells
_LEAST_UNMAPPED = 0.005  # warn if a larger share of the cells has that grey and is read as free
_IMAGES = ("PPM", "PNG", "BMP", "JPEG", "GIF", "TIFF")
_MODES = ("trinary", "scale", "raw")
_KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")


def read_floor(path: str | Path, unknown_is_free: bool = False) -> Floor:
    """Read a floor map. Anything doubtful in it is listed in the floor's notes."""
    fields = read_yaml(Path(path)).fields("a floor map", _KEYS, None)
    for key, value in fields.items():
        if "mode" not in fields and isinstance(value.data, str) and value.data.lower() in _MODES and key not in _KEYS:
            raise value.error(f"a floor map has no key {key!r} (did you mean 'mode'?)")
    resolution = fields["resolution"].number("the resolution")
    if not 1e-4 <= resolution <= 100.0:
        raise fields["resolution"].error(f"the resolution must be 0.0001 to 100 m a pixel, not {resolution}")
    notes: list[str] = []
    x, y = _origin(fields["origin"], notes)
    image = _image_path(fields["image"], notes)
    grey, opaque = _read_image(image, fields["image"])
    cells = _cell_by_grey(fields)[grey]
    if opaque is not None and _mode(fields) != "raw":
        cells[~opaque] = UNKNOWN
    freed = np.count_nonzero(cells[grey == UNMAPPED_GREY] == FREE)
    if freed > _LEAST_UNMAPPED * grey.size and grey.max() > UNMAPPED_GREY and not unknown_is_free:
        notes.append(
            f"free_thresh {fields['free_thresh'].data} makes {freed:,} cells free that were saved as unknown (grey "
            f"{UNMAPPED_GREY}), here and in Nav2, so routes may leave the building. With 0.196 they stay unknown"
        )
    floor = Floor(np.ascontiguousarray(cells[::-1]), resolution, (x, y, 0.0), image, tuple(notes))
    return floor.with_unknown_free() if unknown_is_free else floor


def _mode(fields: dict[str, YamlNode]) -> str:
    mode = fields["mode"].text("the mode").lower() if "mode" in fields else "trinary"
    if mode not in _MODES:
        raise fields["mode"].error(f"the mode must be trinary, scale or raw, not {mode!r}")
    return mode


def _cell_by_grey(fields: dict[str, YamlNode]) -> NDArray[np.int8]:
    """Return a look-up table of the cell value for each of the 256 grey levels."""
    grey = np.arange(256)
    if _mode(fields) == "raw":
        return np.where(grey <= OCCUPIED, grey, UNKNOWN).astype(np.int8)
    free, occupied = (
        np.float32(np.clip(fields[key].number(key), -1e6, 1e6)) for key in ("free_thresh", "occupied_thresh")
    )
    shade = grey.astype(np.float32) / np.float32(255)  # Nav2 compares in single precision
    if not fields["negate"].flag("negate"):
        shade = np.float32(1) - shade
    between = np.full(256, UNKNOWN)
    if _mode(fields) == "scale" and occupied > free:
        between = np.floor((shade - free) / (occupied - free) * 100 + 0.5).astype(np.int64)
    return np.where(shade <= free, FREE, np.where(shade >= occupied, OCCUPIED, between)).astype(np.int8)


def _origin(origin: YamlNode, notes: list[str]) -> tuple[float, float]:
    """Return the origin's x and y. Its yaw is ignored with a note, since Nav2's costmaps and AMCL ignore it."""
    *position, yaw = origin.items("the origin [x, y, yaw]", [3])
    x, y = (part.number("the origin") for part in position)
    if max(abs(x), abs(y)) > MAX_FROM_ORIGIN_M:
        raise origin.error(f"the origin is farther out than the limit of {MAX_FROM_ORIGIN_M:,.0f} m")
    if str(yaw.data).lower().lstrip("+-.") == "nan":
        notes.append(f"the origin's yaw is {yaw.data}, and was read as 0. Write 0 there for Nav2")
    elif abs(yaw.number("the origin")) > 1e-6:
        notes.append(
            f"the origin's yaw of {yaw.data} is ignored, as Nav2's costmaps ignore it, though RViz turns the map"
        )
    return x, y


def _image_path(name: YamlNode, notes: list[str]) -> Path:
    """Find the image at the path given, or else beside the YAML file, as for a map that was copied.

    Each place is tried with composed accents, and then with decomposed ones, as macOS stores them.
    """
    text, folder = name.text("the image"), name.path.parent
    spellings = [unicodedata.normalize(form, text) for form in ("NFC", "NFD")]
    paths = [folder / os.path.expanduser(spelling) for spelling in spellings]  # noqa: PTH111
    if found := next(filter(os.path.exists, paths), None):
        return found
    if beside := next(filter(os.path.isfile, (folder / PureWindowsPath(each).name for each in spellings)), None):
        notes.append(f"the image {text} is not there, so {beside.name} beside this file was read. Nav2 would refuse it")
    return beside or paths[0]


@contextmanager
def _without_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def _read_image(path: Path, name: YamlNode) -> tuple[NDArray[np.uint8], NDArray[np.bool_] | None]:
    """Return each pixel's grey level and, for an image with transparency, whether it is opaque."""
    try:
        with _without_warnings(), Image.open(path, formats=_IMAGES) as image:
            if image.width * image.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            if image.mode.startswith("I"):  # 16 bits a pixel
                return np.rint(np.asarray(image, dtype=np.float32) / 257).astype(np.uint8), None
            has_alpha = "A" in image.getbands() or "transparency" in image.info
            opaque = np.asarray(image.convert("RGBA").getchannel("A")) == 255 if has_alpha else None
            return np.asarray(image.convert("L")), opaque
    except Image.DecompressionBombError as error:
        raise name.error(f"the image {path} has more than the limit of {MAX_PIXELS:,} pixels") from error
    except (OSError, ValueError, SyntaxError) as error:
        raise name.error(f"the image {path} cannot be read: {getattr(error, 'strerror', None) or error}") from error
