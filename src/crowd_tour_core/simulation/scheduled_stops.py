"""Stops that are added to a simulated tour while it is under way."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from crowd_tour_core.planning.request import Stop, TourRequest, build_problem
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.touring.executive import Executive
from crowd_tour_core.touring.steps import TourResult


class ScheduledStops:
    """Adds each stop to the tour when its time comes, and remembers those that could not be added."""

    def __init__(self, graph: Graph, start_time: float, stops: Sequence[tuple[float, Stop]]) -> None:
        """Check the stops, each of which comes with the seconds after the start at which it is added."""
        for seconds, stop in stops:
            if not seconds >= 0.0:
                raise InputError(f"{stop.node!r} must be added 0 s or more after the start, not {seconds} s")
            build_problem(graph, TourRequest(stop.node, (stop,)))
        self._due = deque(sorted(((start_time + seconds, stop) for seconds, stop in stops), key=lambda pair: pair[0]))
        self._refused: dict[str, str] = {}

    def add_due(self, executive: Executive, now: float) -> None:
        while self._due and self._due[0][0] <= now:
            _, stop = self._due.popleft()
            try:
                executive.add_stops([stop], (), now)
            except InputError as error:
                self._refused[stop.node] = f"it could not be added: {error}"

    def noted_in(self, tour: TourResult) -> TourResult:
        """Report the stops that were not added as dropped."""
        too_late = {stop.node: "the tour was over before it was added" for _, stop in self._due}
        return replace(tour, dropped=tour.dropped | self._refused | too_late)
