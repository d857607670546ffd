"""The layers of the tour: its stops, its route with arrival times, and what the robot is doing."""

import math
import textwrap

import numpy as np
from crowd_tour.msg import Step, TourStatus
from numpy.typing import ArrayLike

from crowd_tour_core.report import palette
from crowd_tour_core.report.layout import Box
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_ros.markers.canvas import MarkerCanvas, arrowheads, unit

STOP_M, ROBOT_M, ROUTE_M = 0.8, 1.15, 0.11
KEEP_RIGHT_M = 0.1  # so that an edge driven both ways shows twice
REASON_LETTERS = 22  # on a line
MAX_NAMES = 60  # of nodes that are not stops of the tour
_TICK = (-0.22, 0.02), (-0.04, -0.18), (-0.1, -0.18), (0.22, 0.18)
_STATES = ("skipped", "visited", "dropped", "pending", "missed")  # a stop that is in two shows as the later
_STANDING = {
    Step.WAIT: "Waiting",
    Step.DWELL: "Presenting",
    Step.TASK: "Doing its task",
    Step.HOLD: "Held until released",
    Step.PAUSE: "Paused by the operator",
}


def draw_stops(canvas: MarkerCanvas, graph: Graph, status: TourStatus) -> None:
    node_of = dict(zip(status.moved_stops, status.moved_to, strict=False))
    states = {node_of.get(name, name): state for state in _STATES for name in getattr(status, state)}
    others = [name for name in graph.names if name not in states]
    canvas.dots("stops", _places(graph, others), 0.3, palette.MUTED)
    for name, state in states.items():
        draw_stop(canvas, state, graph.xy[graph.node(name)], state)
    named = [name for name in others if name not in graph.transit]
    for name in [*states, *named] if len(named) <= MAX_NAMES else states:
        label = f"{name} ({states[name]})" if states.get(name) in ("skipped", "dropped", "missed") else name
        draw_name(canvas, graph.xy[graph.node(name)], label, palette.INK if name in states else palette.MUTED)


def draw_stop(canvas: MarkerCanvas, group: str, xy: ArrayLike, state: str) -> None:
    """Draw a stop's symbol. Its shape shows the state as well as its colour: a ring, a tick or a cross."""
    colour = {"pending": palette.ROBOT, "visited": palette.VISITED, "missed": palette.MISSED}.get(state, palette.MUTED)
    canvas.disc(group, xy, STOP_M, colour)
    if state == "pending":
        canvas.disc(group, xy, 0.65 * STOP_M, palette.PAPER, lift=1)
    elif state == "visited":
        canvas.lines(group, np.add(xy, _TICK), 0.1, palette.PAPER, lift=1)
    else:
        canvas.lines(group, _cross(np.array([xy]), 0.18), 0.1, palette.PAPER, lift=1)


def draw_name(canvas: MarkerCanvas, xy: ArrayLike, name: str, colour: str = palette.INK) -> None:
    canvas.label("names", np.add(xy, (0, STOP_M / 2 + 0.65 * canvas.text_m)), name, colour)


def draw_route(canvas: MarkerCanvas, graph: Graph, status: TourStatus, now: float) -> None:
    """Draw the closed edges, the planned route, and each stop's place in the order and time of arrival."""
    if not status.active:
        return
    tails = _places(graph, [closure.from_node for closure in status.closures])
    heads = _places(graph, [closure.to_node for closure in status.closures])
    canvas.lines("closed", _cross(0.6 * tails + 0.4 * heads, 0.3), 0.14, palette.MISSED)
    draw_way(canvas, "route", _places(graph, status.route))
    for number, (name, arrival) in enumerate(zip(status.order, status.arrivals, strict=False), 1):
        left_s = math.ceil(stamp_seconds(arrival) - now)
        place = graph.xy[graph.node(name)] - (0, STOP_M / 2 + 0.65 * canvas.text_m)
        due = f"in {_duration_text(left_s)}" if left_s > 0 else "due now"
        canvas.label("arrivals", place, f"#{number} {due}", palette.ROBOT, 0.9)
    for name, *ends in zip(status.order, status.earliest, status.latest, strict=False):
        earliest_s, latest_s = (max(math.ceil(stamp_seconds(end) - now), 0) for end in ends)
        place = graph.xy[graph.node(name)] - (0, STOP_M / 2 + 1.5 * canvas.text_m)
        canvas.label("ranges", place, f"{_duration_text(earliest_s)} to {_duration_text(latest_s)}", palette.MUTED, 0.7)


def deadline_time(status: TourStatus, now: float) -> int:
    """Return the second from which the time to the deadline is counted, or 0 if nothing is counted."""
    return math.floor(now) if status.active and stamp_seconds(status.deadline) else 0


def countdown_time(status: TourStatus, now: float) -> int:
    """Return the second from which the times to the stops are counted. It stands still while the robot is held."""
    if not status.active:
        return 0
    return math.floor(stamp_seconds(status.current.depart) if status.current.kind in (Step.HOLD, Step.PAUSE) else now)


def draw_way(canvas: MarkerCanvas, group: str, xy: Floats) -> None:
    """Join (n, 2) positions, with an arrowhead on each leg."""
    legs = np.diff(xy, axis=0)
    heading = np.arctan2(legs[:, 1], legs[:, 0])
    ends = np.stack([xy[:-1], xy[1:]], axis=1) + KEEP_RIGHT_M * unit(heading - math.pi / 2)[:, None]
    heads = arrowheads(ends[:, 0] + 0.62 * legs, heading, 0.45)
    canvas.lines(group, np.concatenate([ends, heads]), ROUTE_M, palette.ROBOT)


def draw_activity(
    canvas: MarkerCanvas, graph: Graph, status: TourStatus, robot_frame: str | None, view: Box, now: float = 0.0
) -> None:
    """Draw the robot, a headline on the tour, and why the robot stands.

    Pass None as `robot_frame` if TF lacks that frame, since RViz would show an error.
    """
    step = status.current
    if robot_frame:
        draw_robot(canvas, "robot", (0.0, 0.0))
        canvas.attach("robot", robot_frame)
    canvas.label(
        "headline", ((view.left + view.right) / 2, view.top + 1.4 * canvas.text_m), _headline(status, now), size=1.3
    )
    if status.active and step.kind in _STANDING:
        for row, line in enumerate(textwrap.wrap(_activity(status), REASON_LETTERS, max_lines=4), 1):
            place = graph.xy[graph.node(step.from_node)] - (0, ROBOT_M / 2 + row * canvas.text_m)
            canvas.label("reason", place, line, palette.MISSED if step.reason else palette.ROBOT)


def draw_robot(canvas: MarkerCanvas, group: str, xy: ArrayLike) -> None:
    canvas.disc(group, xy, 1.2 * ROBOT_M, palette.PAPER)
    canvas.disc(group, xy, ROBOT_M, palette.ROBOT, lift=1)
    canvas.lines(group, arrowheads(np.add(xy, [(0.33, 0.0)]), np.zeros(1), 0.6), 0.13, palette.PAPER, lift=2)


def _headline(status: TourStatus, now: float) -> str:
    stops = len({*status.visited, *status.pending, *status.missed})
    if not stops:
        return "No tour is under way"
    activity = _activity(status) if status.active else "The tour has ended"
    parts = [activity, f"{len(set(status.visited) - set(status.pending))} of {stops} stops visited"]
    if status.active and status.guided:
        parts.append(f"leading {status.audience} people" if status.audience else "no audience is seen")
    if status.laps not in (0, 1):
        parts.append(f"lap {status.lap}" + (f" of {status.laps}" if status.laps > 0 else ""))
    if status.active and (deadline := stamp_seconds(status.deadline)):
        left_s = math.ceil(deadline - now)
        parts.append(f"{_duration_text(left_s)} left" if left_s >= 0 else f"{_duration_text(-left_s)} late")
    return "  |  ".join(parts)


def _activity(status: TourStatus) -> str:
    step = status.current
    is_on_the_way = step.kind != Step.PLACE and step.to_node not in status.pending and status.order
    doing = _STANDING.get(step.kind, f"Driving to {status.order[0] if is_on_the_way else step.to_node}")
    return f"{doing}: {step.reason}" if step.reason else doing


def _duration_text(seconds: int) -> str:
    return f"{seconds} s" if seconds < 100 else f"{seconds // 60}:{seconds % 60:02d} min"


def _places(graph: Graph, names: list[str]) -> Floats:
    return graph.xy[[graph.node(name) for name in names]]


def _cross(xy: Floats, arm_m: float) -> Floats:
    return np.asarray(xy[:, None] + arm_m * np.array([(-1, -1), (1, 1), (-1, 1), (1, -1)]))
