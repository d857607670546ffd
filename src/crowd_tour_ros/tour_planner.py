"""The tour_planner node: serves tours, and sends each edge to Nav2."""

import math
import sys
import time
import traceback
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from crowd_tour.action import Tour as TourAction
from nav2_msgs.action import FollowWaypoints
from rclpy.action import ActionServer, CancelResponse

from crowd_tour_core.support.errors import InputError
from crowd_tour_core.touring.reasons import Cause, Reason
from crowd_tour_core.touring.whereabouts import request_for_resume
from crowd_tour_core.warm_up import warm_planner
from crowd_tour_ros.distribution import WAYPOINTS_UNKNOWN_ERROR, set_error
from crowd_tour_ros.messages.tour import request_from, result_message
from crowd_tour_ros.parameters.robot import PlannerParameters
from crowd_tour_ros.planner.controls import TourControls
from crowd_tour_ros.planner.runner import TourRunner
from crowd_tour_ros.planner.turns import Turn
from crowd_tour_ros.planner.waypoints import Waypoints
from crowd_tour_ros.runtime.node import SuiteNode, run

# How long a finished goal is kept. Humble and Jazzy's first releases count from its acceptance, which harms
# only a client that asks for a long tour's result after the tour has ended.
RESULT_TIMEOUT_S = 900
FLUSH_S = 0.5  # on shutting down, for the last result to reach its client
Codes = TourAction.Result
_CODES = {Reason.CANCELED: Codes.CANCELED, Reason.AUDIENCE_LEFT: Codes.AUDIENCE_LEFT}
Work = Callable[[Callable[[], Cause | None]], Awaitable[tuple[Any, bool]]]  # returns the result, and whether it is good


class TourPlanner(SuiteNode[PlannerParameters]):
    """Serves the actions `tour` and `~/follow_waypoints`, one goal at a time.

    On SIGINT or SIGTERM, it cancels Nav2's goal and gives its client the result before it ends.
    """

    def __init__(self) -> None:
        super().__init__("tour_planner", PlannerParameters)
        self._runner, self._last_busy, self._is_shutting_down = TourRunner(self), -math.inf, False
        warm_planner(self.settings.planner)
        self._controls = TourControls(self, self._runner)
        self._servers = [
            self._serve(TourAction, "tour", lambda goal: partial(self._run_tour, goal)),
            self._serve(FollowWaypoints, "~/follow_waypoints", self._waypoints),
        ]

    def wind_down(self) -> bool:
        self._is_shutting_down = True
        return self._runner.turns.is_idle and time.monotonic() > self._last_busy + FLUSH_S

    def _serve(self, action: Any, name: str, prepare: Callable[[Any], Work]) -> Any:
        """Create an action server that prepares the work for each goal, and does it in its turn.

        A rejection cannot carry a reason. So every goal is accepted, and a refused one is aborted with the reason.
        """

        def refusal(code: int, reason: str) -> tuple[Any, bool]:
            self.get_logger().warning(f"a goal on {name} is aborted: {reason}")
            return set_error(action.Result(), code if action is TourAction else WAYPOINTS_UNKNOWN_ERROR, reason), False

        async def execute(goal: Any) -> Any:
            turn = Turn(lambda: bool(goal.is_cancel_requested), is_replaceable=action is FollowWaypoints)
            try:
                answer = await self._in_turn(turn, prepare(goal)) or refusal(Codes.BUSY, "another tour is under way")
            except InputError as error:
                answer = refusal(Codes.REFUSED, str(error))
            except Exception as error:  # the client must hear of it, and the next tour may well succeed
                self.get_logger().error(traceback.format_exc())
                answer = refusal(Codes.INTERNAL_ERROR, repr(error))
            result, has_succeeded = answer
            if goal.is_cancel_requested:
                goal.canceled()
            elif has_succeeded:
                goal.succeed()
            else:
                goal.abort()
            return result

        return ActionServer(
            self,
            action,
            self.resolve_topic_name(name),
            execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=RESULT_TIMEOUT_S,
        )

    async def _in_turn(self, turn: Turn, work: Work) -> tuple[Any, bool] | None:
        """Do the work once the robot is free for it. Return None if the robot is busy."""

        def called_off() -> Cause | None:
            if turn.is_canceled():
                return Cause(Reason.CANCELED)
            if turn.is_replaced:
                return Cause(Reason.REPLACED)
            return Cause(Reason.SHUT_DOWN) if self._is_shutting_down else None

        if not await self._runner.turns.take(turn):
            return None
        try:
            return await work(called_off)
        finally:
            self._runner.turns.end(turn)
            self._last_busy = time.monotonic()

    async def _run_tour(self, goal: Any, called_off: Callable[[], Cause | None]) -> tuple[Any, bool]:
        runner = self._runner
        request = runner.state_store.unfinished() if goal.request.resume else request_from(goal.request, runner.graph)
        if goal.request.resume and (pose := runner.localization.pose()):
            request = request_for_resume(runner.graph, request, pose[:2], runner.state_store.closed)
        tour = await runner.run(
            request, called_off, lambda status: goal.publish_feedback(TourAction.Feedback(status=status))
        )
        result = runner.result(tour)
        if tour.failure:
            code = _CODES.get(tour.failure.reason, Codes.NAVIGATION_FAILED)
        else:
            code = Codes.NONE if result.completed else Codes.STOPS_MISSED
        return result_message(result, code), code == Codes.NONE

    def _waypoints(self, goal: Any) -> Work:
        return Waypoints(self._runner, goal, self.settings.waypoint_radius_m).follow


def main() -> int:
    return run(TourPlanner)


if __name__ == "__main__":
    sys.exit(main())
