"""The colours of every picture. Congestion only gets darker, so it reads the same with any colour vision."""

import numpy as np
from numpy.typing import NDArray

from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.space.floor import OCCUPIED, UNKNOWN
from crowd_tour_core.support.arrays import Floats, Ints

INK, MUTED, PAPER, WALL = "#1d2733", "#6b7785", "#ffffff", "#a3adb9"
PERSON, AUDIENCE, PATH, FLOW = "#1d2733", "#a23fc9", "#62b5ac", "#bcc7d2"
ROBOT, VISITED, MISSED = "#0067c5", "#00875f", "#b3261e"
CONGESTION = ("#dde2e7", "#fdbf5c", "#ee7434", "#b92d4e", "#4a0c6b")
SHADES_PER_BAND = 4


def channels(colour: str) -> list[float]:
    """Return red, green and blue, from 0 to 1."""
    return [value / 255 for value in bytes.fromhex(colour[1:])]


def floor_greys(cells: NDArray[np.int8]) -> NDArray[np.uint8]:
    """Return each cell's grey level: white if free, nearly white if unknown, and grey if occupied."""
    grey = np.full(256, 255, dtype=np.uint8)
    grey[: OCCUPIED + 1], grey[UNKNOWN] = np.linspace(255, 170, OCCUPIED + 1), 238
    return grey[cells.view(np.uint8)]


def shades(bands: Bands) -> list[str]:
    """Return the colour scale. Each band has a shade of its own, and those between are for uncertain forecasts."""
    places = np.linspace(0, len(CONGESTION) - 1, SHADES_PER_BAND * (len(bands) - 1) + 1)
    mixed = [np.interp(places, range(len(CONGESTION)), part) for part in zip(*map(channels, CONGESTION), strict=True)]
    return [f"#{colour.tobytes().hex()}" for colour in np.rint(255 * np.column_stack(mixed)).astype(np.uint8)]


def shade_of(probabilities: Floats) -> Ints:
    """Turn (..., bands) chances into the place in `shades` of the expected band."""
    return np.asarray(np.rint(SHADES_PER_BAND * probabilities @ np.arange(probabilities.shape[-1])), dtype=np.int64)


def band_key(bands: Bands) -> list[tuple[str, int]]:
    """Return each band's name and shade, for a legend."""
    names = []
    for low, high in bands.ranges():
        if high is None:
            names.append(f"{low}+")
        elif high > low:
            names.append(f"{low}-{high}")
        else:
            names.append(str(low))
    return [(name, SHADES_PER_BAND * band) for band, name in enumerate(names)]
