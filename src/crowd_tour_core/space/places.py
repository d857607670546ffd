"""Where something on a graph is, in terms that outlast the names of its nodes."""

from dataclasses import dataclass

from crowd_tour_core.space.geometry import Position

SAME_PLACE_M = 0.005  # covers the rounding in files, and is less than the shortest edge
Gate = tuple[Position, ...]  # a line from the wall on an edge's left, by a point of the edge, to the wall on its right


@dataclass(frozen=True)
class ClosedPassage:
    """One direction of an edge that was closed. `mapping.closures` makes these, and finds their edges on a graph."""

    names: tuple[str, str]  # of the edge's tail and head when it was closed
    ends: tuple[Position, Position] | None = None  # None if only the names are known
    reach_m: float = 0.0  # an edge that runs along it at less than this distance is the same way
    gates: tuple[Gate, ...] = ()  # at its narrowest places, if no way was left open there

    def describe(self) -> str:
        places = [f" at ({x:.1f}, {y:.1f})" for x, y in self.ends] if self.ends else ["", ""]
        return f"the closure from {self.names[0]!r}{places[0]} to {self.names[1]!r}{places[1]}"
