"""Flat shapes and text as markers, in the form that RViz accepts."""

import unicodedata
from collections import Counter
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from numpy.typing import ArrayLike
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from crowd_tour_core.report.layout import Box
from crowd_tour_core.report.palette import INK, PAPER, channels
from crowd_tour_core.support.arrays import Floats
from crowd_tour_ros.messages.geometry import to_pose

# Seen from above, what is higher hides what is lower. Closer levels than these flicker in RViz's top-down view.
LEVELS = {
    "ground": -2,
    "walls": 0,
    "flow": 1,
    "unseen": 1,
    "edges": 2,
    "paths": 5,
    "route": 6,
    "people": 11,
    "robot": 13,
}
OTHER_LEVEL, PLATE_LEVEL, TEXT_LEVEL = 8, 22, 24
PLATE_ALPHA = 0.8  # whoever walks under a label still shows
GROUND_ALPHA = 0.01  # Nav2's map lies behind the ground
LEVEL_M, THIN_M = 0.04, 0.002
LETTER_WIDTH = 0.47  # of the text's height, on average


class MarkerCanvas:
    """Collects the markers of one layer. Its message first deletes all earlier markers, so nothing stale is left.

    Shapes come in groups, which are RViz's namespaces. Stamps are zero, which means the latest transform.
    """

    def __init__(self, frame: str, text_m: float = 1.0) -> None:
        self.text_m, self._frame = text_m, frame
        self._counts: Counter[str] = Counter()
        self.message = MarkerArray(markers=[Marker(header=Header(frame_id=frame), action=Marker.DELETEALL)])

    def dots(self, group: str, xy: ArrayLike, diameter_m: float, colour: str) -> None:
        """Draw (n, 2) positions as one marker, however many they are."""
        self._add_list(group, Marker.SPHERE_LIST, xy, (diameter_m, diameter_m, diameter_m), colour)

    def lines(self, group: str, ends: ArrayLike, width_m: float, colour: str, lift: float = 0) -> None:
        """Draw (n, 2, 2) segments as one marker, `lift` levels above the rest of the group."""
        if marker := self._add_list(group, Marker.LINE_LIST, ends, (width_m, 0.0, 0.0), colour):
            marker.pose.position.z += lift * LEVEL_M

    def disc(self, group: str, xy: ArrayLike, diameter_m: float, colour: str, lift: float = 0) -> None:
        marker = self._add(group, Marker.CYLINDER, xy, (diameter_m, diameter_m, THIN_M), colour)
        marker.pose.position.z += lift * LEVEL_M

    def ground(self, box: Box) -> None:
        """Draw a nearly transparent rectangle under everything else."""
        middle = (box.left + box.right) / 2, (box.bottom + box.top) / 2
        ground = self._add("ground", Marker.CUBE, middle, (box.right - box.left, box.top - box.bottom, THIN_M), PAPER)
        ground.color.a = GROUND_ALPHA

    def text(self, group: str, xy: ArrayLike, text: str, colour: str = INK, size: float = 1.0) -> None:
        """Draw text centred on a position. RViz takes the width of a space from scale.x, at half its value."""
        height_m = size * self.text_m
        marker = self._add(group, Marker.TEXT_VIEW_FACING, xy, (0.55 * height_m, 0.0, height_m), colour)
        marker.text, marker.pose.position.z = _in_ascii(text), TEXT_LEVEL * LEVEL_M

    def label(self, group: str, xy: ArrayLike, text: str, colour: str = INK, size: float = 1.0) -> None:
        """Write on a white plate, which keeps the text legible over all else."""
        height_m = size * self.text_m
        plate = self._add(group, Marker.CUBE, xy, (LETTER_WIDTH * height_m * len(text), height_m, THIN_M), PAPER)
        plate.pose.position.z, plate.color.a = PLATE_LEVEL * LEVEL_M, PLATE_ALPHA
        self.text(group, xy, text, colour, size)

    def attach(self, group: str, frame: str) -> None:
        """Lock a group's markers to a TF frame, so that RViz moves them with no further messages."""
        for marker in self.message.markers:
            if marker.ns == group:
                marker.header.frame_id, marker.frame_locked = frame, True

    def _add_list(self, group: str, kind: int, xy: ArrayLike, scale: tuple[float, float, float], colour: str) -> Any:
        """Add one marker with a list of points. Return None if there are no points, since RViz warns of that."""
        if not (rows := np.asarray(xy, dtype=np.float64).reshape(-1, 2).tolist()):
            return None
        marker = self._add(group, kind, (0, 0), scale, colour)
        marker.points = [Point(x=x, y=y) for x, y in rows]
        return marker

    def _add(self, group: str, kind: int, xy: ArrayLike, scale: tuple[float, float, float], colour: str) -> Any:
        number = self._counts[group]
        x, y = np.asarray(xy)
        red, green, blue = channels(colour)
        self._counts[group] += 1
        marker = Marker(
            header=Header(frame_id=self._frame),
            ns=group,
            id=number,
            type=kind,
            pose=to_pose(x, y, 0.0, LEVELS.get(group, OTHER_LEVEL) * LEVEL_M),
            scale=Vector3(x=float(scale[0]), y=float(scale[1]), z=float(scale[2])),
            color=ColorRGBA(r=red, g=green, b=blue, a=1.0),
        )
        self.message.markers.append(marker)
        return marker


def unit(heading: Floats) -> Floats:
    """Return (n, 2) unit vectors for (n,) headings."""
    return np.column_stack([np.cos(heading), np.sin(heading)])


def arrowheads(tips: Floats, heading: Floats, length_m: float) -> Floats:
    """Return (2n, 2, 2) segments for (n, 2) tips."""
    return np.concatenate([np.stack([tips, tips - length_m * unit(heading + turn)], axis=1) for turn in (-0.5, 0.5)])


def arrows(tails: Floats, heading: Floats, length_m: Floats, head_m: float) -> Floats:
    """Return the (3n, 2, 2) segments of arrows that start at (n, 2) tails."""
    tips = tails + length_m[:, None] * unit(heading)
    return np.concatenate([np.stack([tails, tips], axis=1), arrowheads(tips, heading, head_m)])


def _in_ascii(text: str) -> str:
    """Remove accents, and replace other letters outside ASCII with `?`, since RViz's font has only ASCII."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return "".join(letter if " " <= letter <= "~" else "?" for letter in letters).strip() or "?"
