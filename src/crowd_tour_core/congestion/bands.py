"""Congestion bands: ranges of the number of people on an edge."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.support.errors import InputError

EMPTY_BAND = 0
MAX_COUNT = 32  # higher counts are treated as this one
_PUBLISHED = {"2": (0, 1), "5": (0, 1, 3, 5, 7), "8": tuple(range(8))}


@dataclass(frozen=True)
class Bands:
    """A set of bands, each given by its lowest count. The first is the empty edge, and the last has no upper end."""

    floors: tuple[int, ...] = _PUBLISHED["5"]

    def __post_init__(self) -> None:
        if self.floors[:2] != (0, 1) or any(a >= b for a, b in pairwise(self.floors)):
            raise InputError(f"the bands' lowest counts must start with 0, 1 and rise, unlike {self.floors}")
        if self.floors[-1] > MAX_COUNT:
            raise InputError(f"the last band must start at {MAX_COUNT} people or fewer, not {self.floors[-1]}")

    @classmethod
    def parse(cls, text: str) -> "Bands":
        """Read "2", "5" or "8" for the paper's sets, or lowest counts such as "0,1,4,10"."""
        if text.strip() in _PUBLISHED:
            return cls(_PUBLISHED[text.strip()])
        parts = [part.strip() for part in text.split(",")]
        if len(parts) < 2 or not all(part.isdecimal() for part in parts):
            raise InputError(f"bands are 2, 5, 8 or a list of lowest counts such as 0,1,4,10, not {text!r}")
        return cls(tuple(map(int, parts)))

    def __len__(self) -> int:
        return len(self.floors)

    def ranges(self) -> list[tuple[int, int | None]]:
        """Return each band's lowest and highest count. The last band's highest is None."""
        return [*((low, above - 1) for low, above in pairwise(self.floors)), (self.floors[-1], None)]

    def of_counts(self, counts: Ints) -> Ints:
        """Return the band of each count."""
        return np.searchsorted(self.floors, counts, side="right") - 1

    def merge(self, by_count: Floats) -> Floats:
        """Sum the last axis, which runs over counts from 0, into bands."""
        member = self.of_counts(np.arange(by_count.shape[-1]))[:, None] == np.arange(len(self))
        return np.asarray(by_count @ member.astype(np.float64))
