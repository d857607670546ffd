"""Notices a tracker whose messages arrive but are of no use, which would otherwise look like an empty venue."""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from crowd_tour_core.space.floor import Floor
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.tracking.adapters import DetectionFrame

OUTSIDE_M = 25.0  # beyond the bounds of the venue
MESSAGES = 5  # a problem is reported when this many messages with detections in a row have one
_MOST_CLASSES = 8


class InputMonitor:
    """Watches one tracker. `venue_xy` is (n, 2): any points that span the venue, or none."""

    def __init__(self, venue_xy: Floats) -> None:
        self._low = venue_xy.min(axis=0) if len(venue_xy) else np.full(2, -math.inf)
        self._high = venue_xy.max(axis=0) if len(venue_xy) else np.full(2, math.inf)
        self._has_seen_people = False
        self._classes: set[str] = set()
        self._problems: deque[str | None] = deque(maxlen=MESSAGES)

    def note(self, detections: DetectionFrame) -> None:
        """Check one message."""
        if detections.ids:
            self._has_seen_people = True
            self._problems.append(self._problem_with(detections.xy))
        elif detections.other_classes and not self._has_seen_people:  # afterwards, chairs alone are an empty venue
            self._classes = set(sorted(self._classes | detections.other_classes)[:_MOST_CLASSES])
            self._problems.append(f"are all dropped, since {no_people_among(self._classes)}; set person_classes")

    def problem(self) -> str | None:
        """Describe the problem, if there is one, as the end of a sentence that begins with "the detections"."""
        return self._problems[-1] if len(self._problems) == MESSAGES and all(self._problems) else None

    def _problem_with(self, xy: Floats) -> str | None:
        xy = xy[np.isfinite(xy).all(axis=1)]
        if not len(xy):
            return "are all dropped, since none has a position"
        outside_m = np.hypot(*(xy - np.clip(xy, self._low, self._high)).T)
        if 2 * np.count_nonzero(outside_m > OUTSIDE_M) > len(xy):
            return f"lie over {OUTSIDE_M:g} m outside the venue; check their units and their frame"
        return None


def venue_points(graph: Graph | None, floor: Floor | None) -> Floats:
    """Return (n, 2): the graph's nodes and the floor map's corners, as far as either is given."""
    corners = np.reshape(floor.bounds() if floor else [], (-1, 2))
    return np.vstack([graph.xy, corners]) if graph else corners


def no_people_among(classes: Iterable[str]) -> str:
    """Return the part of a warning that says that none of these classes is a person."""
    some = ", ".join(repr(name[:30]) for name in sorted(classes)[:_MOST_CLASSES])
    return f"none of their classes is a person's ({some})"
