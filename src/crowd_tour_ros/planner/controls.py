"""The services by which an operator or an application steers the tour under way."""

import traceback
from collections.abc import Awaitable, Callable
from typing import Any

from crowd_tour.srv import AddStops, LoadModel, ReleaseStop, SetEdge, SkipStop
from rclpy.callback_groups import ReentrantCallbackGroup
from std_srvs.srv import Trigger

from crowd_tour_core.support.errors import InputError
from crowd_tour_core.touring.executive import Executive
from crowd_tour_ros.messages.tour import closed_edges, stop_from
from crowd_tour_ros.planner.runner import TourRunner
from crowd_tour_ros.runtime.node import SuiteNode


class TourControls:
    """Serves all the services under `tour/`."""

    def __init__(self, node: SuiteNode[Any], runner: TourRunner) -> None:
        self._node, self._runner = node, runner
        self._group = ReentrantCallbackGroup()  # one service's wait for the planner must not hold up other callbacks
        for name, kind, change in (
            ("pause", Trigger, lambda _: self._pause(True)),
            ("resume", Trigger, lambda _: self._pause(False)),
            ("release", Trigger, lambda _: self._release("")),
            ("release_stop", ReleaseStop, lambda request: self._release(request.stop_id)),
            ("skip", SkipStop, lambda request: f"skipped {self._executive().state.skip(request.node)}"),
            ("add_stops", AddStops, self._add_stops),
            ("set_edge", SetEdge, self._set_edge),
        ):
            self._serve(name, kind, self._between_choices(change))
        self._serve("load_model", LoadModel, self._load_model, "the model is not loaded, and the old one stays: ")

    def _serve(self, name: str, kind: Any, work: Callable[[Any], Awaitable[str]], on_failure: str = "") -> None:
        """Create a service that answers with the message of `work`, or with whatever that raises."""

        async def serve(request: Any, response: Any) -> Any:
            try:
                response.message, response.success = await work(request), True
            except InputError as error:
                response.message = f"{on_failure}{error}"
            except Exception as error:  # it would end the node, and with it the tour
                self._node.get_logger().error(traceback.format_exc())
                response.message = f"{on_failure}an internal error: {error!r}"
            return response

        self._node.create_service(kind, f"tour/{name}", serve, callback_group=self._group)

    def _between_choices(self, change: Callable[[Any], str]) -> Callable[[Any], Awaitable[str]]:
        """Wrap a change to the tour, so that it waits for the planning thread and is then shown and saved."""
        runner = self._runner

        async def work(request: Any) -> str:
            while runner.planning:
                await runner.waiting.until(lambda: not runner.planning)
            try:
                return change(request)
            finally:
                runner.note_changes()
                runner.waiting.notify()

        return work

    async def _load_model(self, request: Any) -> str:
        return f"loaded {await self._runner.load_model(request.path)}"

    def _executive(self) -> Executive:
        if self._runner.executive is None:
            raise InputError("no tour is under way")
        return self._runner.executive

    def _pause(self, is_paused: bool) -> str:
        if self._runner.executive or self._runner.turns.is_idle:  # otherwise a goal is about to begin a tour
            self._executive().state.pause(is_paused)
        self._runner.turns.pause(is_paused)
        return "paused" if is_paused else "resumed"

    def _release(self, stop_id: str) -> str:
        return f"released {self._executive().state.release(stop_id)}"

    def _add_stops(self, request: Any) -> str:
        stops, rules = list(map(stop_from, request.stops)), [(rule.before, rule.after) for rule in request.precedences]
        self._executive().add_stops(stops, tuple(rules), self._node.now())
        return f"added {', '.join(stop.node for stop in stops)}"

    def _set_edge(self, request: Any) -> str:
        runner = self._runner
        edges = {runner.graph.edge(*ends) for ends in closed_edges(request.edge, runner.graph)}
        runner.state_store.set_closed(edges, request.closed)
        return f"{'closed' if request.closed else 'opened'} {request.edge.from_node} - {request.edge.to_node}"
