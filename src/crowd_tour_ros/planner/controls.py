"""The services by which an operator or an application steers the tour under way."""

from collections.abc import Callable
from typing import Any

from crowd_tour.srv import AddStops, LoadModel, SetEdge, SkipStop
from rclpy.callback_groups import ReentrantCallbackGroup
from std_srvs.srv import Trigger

from crowd_tour_core.support.errors import InputError
from crowd_tour_core.touring.tour import TourStateMachine
from crowd_tour_ros.messages.tour import closed_edges, stop_from
from crowd_tour_ros.planner.runner import TourRunner
from crowd_tour_ros.runtime.node import SuiteNode


class TourControls:
    """Serves `tour/pause`, `resume`, `release`, `skip`, `add_stops`, `set_edge` and `load_model`."""

    def __init__(self, node: SuiteNode[Any], runner: TourRunner) -> None:
        self._node, self._runner = node, runner
        group = ReentrantCallbackGroup()  # one service's wait for the planner must not hold up other callbacks
        for name, kind, action in (
            ("pause", Trigger, self._pause),
            ("resume", Trigger, self._resume),
            ("release", Trigger, self._release),
            ("skip", SkipStop, self._skip),
            ("add_stops", AddStops, self._add_stops),
            ("set_edge", SetEdge, self._set_edge),
        ):
            node.create_service(kind, f"tour/{name}", self._service(action), callback_group=group)
        node.create_service(LoadModel, "tour/load_model", self._load_model, callback_group=group)

    def _service(self, action: Callable[[Any], str]) -> Callable[[Any, Any], Any]:
        """Wrap an action as a service callback, which first waits until the planning thread has finished."""

        async def serve(request: Any, response: Any) -> Any:
            while self._runner.planning:
                await self._runner.waiting.until(lambda: not self._runner.planning)
            try:
                response.message, response.success = action(request), True
                self._runner.note_changes()
            except InputError as error:
                response.message = str(error)
            self._runner.waiting.notify()
            return response

        return serve

    async def _load_model(self, request: Any, response: Any) -> Any:
        try:
            response.message, response.success = f"loaded {await self._runner.load_model(request.path)}", True
        except InputError as error:
            response.message = f"the model is not loaded, and the old one stays: {error}"
        return response

    def _tour(self) -> TourStateMachine:
        if self._runner.tour is None:
            raise InputError("no tour is under way")
        return self._runner.tour

    def _set_paused(self, paused: bool) -> None:
        if self._runner.tour or not self._runner.busy:  # between two loops of a goal there is no tour
            self._tour().paused = paused
        self._runner.paused = paused

    def _pause(self, _: Any) -> str:
        self._set_paused(True)
        return "paused"

    def _resume(self, _: Any) -> str:
        self._set_paused(False)
        return "resumed"

    def _release(self, _: Any) -> str:
        self._tour().release()
        return "released"

    def _skip(self, request: Any) -> str:
        tour = self._tour()
        if request.node:
            name = request.node
        elif tour.agenda.stop_tasks:  # the robot is staying at a stop
            name = tour.node
        else:
            upcoming = (name for name in (*tour.router.plan, *tour.agenda.pending) if name in tour.agenda.pending)
            name = next(upcoming, "")
        if not name:
            raise InputError("no stop is left to skip")
        tour.skip(name)
        return f"skipped {name}"

    def _add_stops(self, request: Any) -> str:
        if self._runner.executive is None:
            raise InputError("no tour is under way")
        stops, rules = list(map(stop_from, request.stops)), [(rule.before, rule.after) for rule in request.precedences]
        self._runner.executive.add_stops(stops, tuple(rules), self._node.now())
        return f"added {', '.join(stop.node for stop in stops)}"

    def _set_edge(self, request: Any) -> str:
        runner = self._runner
        edges = {runner.graph.edge(*ends) for ends in closed_edges(request.edge, runner.graph)}
        closed = runner.state_store.closed
        runner.set_closed(closed | edges if request.closed else closed - edges)
        return f"{'closed' if request.closed else 'opened'} {request.edge.from_node} - {request.edge.to_node}"
