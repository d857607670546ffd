"""The record of tours that `simulate`, `demo` and `tour` print with --json."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from crowd_tour_core.formats.text import read_document
from crowd_tour_core.simulation.conditions import Conditions
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError, error_context, suggestion
from crowd_tour_core.touring.steps import Outcome, StepKind, TourResult, TourStep
from crowd_tour_core.tracking.recording import MAX_METRES, MAX_SECONDS

VERSION = 1
MAX_STEPS, MAX_DURATION_S = 20_000, 86_400  # the limits of a tour that a report can show
_NOUNS = {str: "text", bool: "true or false", list: "a list", dict: "an object", float: "a number"}


@dataclass(frozen=True)
class TourRun:
    """A tour, with the planner, world and seed that produced it."""

    tour: TourResult
    planner: str = ""  # empty for a real robot's tour, whose record does not say
    world: str = ""  # likewise
    seed: int = 0
    conditions: Conditions = field(default_factory=Conditions)  # only its audience is shown


def record_of(tours: Iterable[TourResult], **facts: object) -> dict[str, object]:
    return {"version": VERSION, **facts, "tours": [tour.to_json() for tour in tours]}


def read_runs(path: Path, graph: Graph | None, number: int = 1) -> list[TourRun]:
    """Return the file's tour of that number, from 1, and after it the rival's that `demo` adds."""
    try:
        root = _Object(json.loads(read_document(path), parse_int=float), f"{path}: ")
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: is not JSON ({error.msg}); give what simulate, demo or tour --json printed"
        ) from error
    except RecursionError as error:
        raise InputError(f"{path}: is nested too deeply to be a record of tours") from error
    version = root.get("version", float, VERSION)
    if version != VERSION:
        raise root.error(f"is of version {version:g}, and this Crowd Tour reads {VERSION}; upgrade it")
    tours = root.get("tours", list)
    if not 1 <= number <= len(tours):
        raise root.error(f"tours has {len(tours)} entries, so there is no tour {number}")
    world, seed = root.get("world", str, ""), int(root.get("seed", float, 0.0))
    tour = _tour(root.inside(f"tours[{number - 1}]", tours[number - 1]), graph)
    with error_context(path):
        audience = int(root.get("audience", float, 0.0))
        conditions = Conditions(audience=audience, slow_audience=root.get("slow_audience", bool, False))
    runs = [TourRun(tour, root.get("planner", str, ""), world, seed, conditions)]
    for name in ("follower", "blind"):
        if rival := root.get(name, dict, {}):
            runs.append(TourRun(_tour(root.inside(name, rival), graph), name, world))
    return runs[:2]


class _Object:
    """A JSON object that knows its place in the file."""

    def __init__(self, data: object, place: str) -> None:
        if not isinstance(data, dict):
            raise InputError(f"{place.rstrip('. ')} must be a JSON object")
        self._data, self._place = data, place

    def error(self, problem: str) -> InputError:
        return InputError(f"{self._place}{problem}")

    def inside(self, name: str, data: object) -> "_Object":
        return _Object(data, f"{self._place}{name}.")

    def get(self, key: str, kind: type, default: object = None) -> Any:
        """Return a key's value, which must be of that type. Without a default, the key is required."""
        value = self._data.get(key)
        if value is None and default is not None:
            return default
        if key not in self._data:
            raise self.error(f"{key} is missing{suggestion(key, self._data).replace('did you mean', 'is it')}")
        if not isinstance(value, kind) or (isinstance(value, float) and not abs(value) <= MAX_SECONDS):
            raise self.error(f"{key} must be {_NOUNS[kind]}, not {json.dumps(value)[:40]}")
        return value

    def choice(self, key: str, among: Any, default: str) -> Any:
        """Return a key's value as a member of the enum `among`."""
        word = self.get(key, str, default)
        if word not in list(among):
            raise self.error(f"{key} must be one of {', '.join(among)}, not {word[:40]!r}")
        return among(word)


def _tour(tour: _Object, graph: Graph | None) -> TourResult:
    start, entries = tour.get("start_time", float), tour.get("steps", list)
    if not 1 <= len(entries) <= MAX_STEPS:
        raise tour.error(f"steps has {len(entries):,} entries, and a report needs 1 to {MAX_STEPS:,}")
    steps: list[TourStep] = []
    for number, entry in enumerate(entries):
        steps.append(_step(tour.inside(f"steps[{number}]", entry), graph, steps[-1].depart if steps else start))
    omitted = int(tour.get("steps_omitted", float, 0.0))
    if omitted:  # of a long patrol, the last laps are shown
        start = steps[0].depart
    if max(step.arrive for step in steps) - start > MAX_DURATION_S:
        raise tour.error(f"steps last longer than the limit of {MAX_DURATION_S:,} s")
    return TourResult(
        start,
        tuple(steps),
        tour.get("completed", bool),
        {name: str(why) for name, why in tour.get("missed", dict, {}).items()},
        tuple(map(str, tour.get("skipped", list, []))),
        tour.get("reason", str, ""),
        tour.get("outlasted_recording", bool, False),
        None if math.isnan(closeness := tour.get("closeness", float, math.nan)) else closeness,
        {name: str(why) for name, why in tour.get("dropped", dict, {}).items()},
        int(tour.get("laps", float, 1.0)),
        omitted,
        tour.get("late_s", float, 0.0),
    )


def _step(entry: _Object, graph: Graph | None, earliest: float) -> TourStep:
    tail, head = entry.get("from", str), entry.get("to", str)
    step = TourStep(
        entry.choice("kind", StepKind, StepKind.WAIT if tail == head else StepKind.DRIVE),
        tail,
        head,
        entry.get("depart", float),
        entry.get("arrive", float),
        outcome=entry.choice("outcome", Outcome, Outcome.DONE),
        reason=entry.get("reason", str, ""),
        why=entry.get("why", str, ""),
        trail=_trail(entry),
        expected_s=entry.get("expected_s", float, math.nan),
        stop_id=entry.get("stop_id", str, ""),
    )
    if not earliest - 1e-3 <= step.depart <= step.arrive + 1e-3:  # stamps are rounded on their way through ROS
        raise entry.error("depart is before the step ahead of it began, or after its own arrival")
    try:  # these look-ups raise an error for an unknown edge or node
        if graph and step.kind == StepKind.DRIVE:
            graph.edge(tail, head)
        elif graph:
            graph.node(tail)
            graph.node(head)
    except InputError as error:
        raise entry.error(f"to: {error}. Was the tour made on this graph?") from error
    return step


def _trail(entry: _Object) -> tuple[tuple[float, float, float], ...]:
    points = entry.get("trail", list, [])
    for point in points:
        is_triple = isinstance(point, list) and len(point) == 3
        if not (is_triple and all(isinstance(value, float) and abs(value) <= MAX_METRES for value in point)):
            raise entry.error(f"trail must hold lists of seconds, x and y, not {json.dumps(point)[:40]}")
    return tuple(map(tuple, points))
