"""The tour_planner node: serves tours, and sends each edge to Nav2."""

import math
import sys
import time
import traceback
from collections.abc import Awaitable, Callable
from typing import Any

from crowd_tour.action import Tour as TourAction
from nav2_msgs.action import FollowWaypoints
from rclpy.action import ActionServer, CancelResponse

from crowd_tour_core.support.errors import InputError
from crowd_tour_core.touring.graph_localizer import request_for_resume
from crowd_tour_core.touring.tour import CANCELED
from crowd_tour_core.warm_up import warm_planner
from crowd_tour_ros.distribution import WAYPOINTS_UNKNOWN_ERROR, set_error
from crowd_tour_ros.messages.tour import request_from, result_message
from crowd_tour_ros.parameters.robot import PlannerParameters
from crowd_tour_ros.planner.controls import TourControls
from crowd_tour_ros.planner.runner import TourRunner
from crowd_tour_ros.planner.waypoints import follow_waypoints
from crowd_tour_ros.runtime.node import SuiteNode, run

# How long a finished goal is kept. Humble and Jazzy's first releases count from its acceptance, which harms
# only a client that asks for a long tour's result after the tour has ended.
RESULT_TIMEOUT_S = 900
FLUSH_S = 0.5  # on shutting down, for the last result to reach its client
Codes = TourAction.Result


class TourPlanner(SuiteNode[PlannerParameters]):
    """Serves the actions `tour` and `~/follow_waypoints`, one goal at a time.

    On SIGINT or SIGTERM, it cancels Nav2's goal and gives its client the result before it ends.
    """

    def __init__(self) -> None:
        super().__init__("tour_planner", PlannerParameters)
        self._runner, self._last_busy = TourRunner(self), -math.inf
        warm_planner(self.settings.planner)
        self._controls = TourControls(self, self._runner)
        self._servers = [
            self._serve(TourAction, "tour", self._run_tour, lambda code: code),
            self._serve(FollowWaypoints, "~/follow_waypoints", self._run_waypoints, lambda _: WAYPOINTS_UNKNOWN_ERROR),
        ]

    def wind_down(self) -> bool:
        self._runner.shutting_down = True
        return not self._runner.busy and time.monotonic() > self._last_busy + FLUSH_S

    def _serve(
        self, action: Any, name: str, work: Callable[[Any], Awaitable[tuple[Any, bool]]], code_for: Callable[[int], int]
    ) -> Any:
        """Create an action server that runs `work`, which returns the result and whether the goal has succeeded.

        A rejection cannot carry a reason. So every goal is accepted, and a refused one is aborted with the reason.
        `code_for` turns an error code of the tour action into one of this action.
        """

        def refusal(code: int, reason: str) -> Any:
            self.get_logger().warning(f"a goal on {name} is aborted: {reason}")
            return set_error(action.Result(), code_for(code), reason)

        async def execute(goal: Any) -> Any:
            if self._runner.busy:
                goal.abort()
                return refusal(Codes.BUSY, "another tour is under way")
            self._runner.busy = True
            try:
                result, has_succeeded = await work(goal)
            except InputError as error:
                result, has_succeeded = refusal(Codes.REFUSED, str(error)), False
            except Exception as error:  # the client must hear of it, and the next tour may well succeed
                self.get_logger().error(traceback.format_exc())
                result, has_succeeded = refusal(Codes.INTERNAL_ERROR, repr(error)), False
            self._runner.busy = self._runner.paused = False
            self._last_busy = time.monotonic()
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

    async def _run_tour(self, goal: Any) -> tuple[Any, bool]:
        runner = self._runner
        request = runner.state_store.unfinished() if goal.request.resume else request_from(goal.request, runner.graph)
        if goal.request.resume and (pose := runner.localization.pose()):
            request = request_for_resume(runner.graph, request, pose[:2], runner.state_store.closed)
        tour = await runner.run(
            request,
            lambda: bool(goal.is_cancel_requested),
            lambda status: goal.publish_feedback(TourAction.Feedback(status=status)),
        )
        result = tour.result()
        if tour.failure:
            code = Codes.CANCELED if tour.failure.startswith(CANCELED) else Codes.NAVIGATION_FAILED
        else:
            code = Codes.NONE if result.completed else Codes.STOPS_MISSED
        return result_message(result, code), code == Codes.NONE

    async def _run_waypoints(self, goal: Any) -> tuple[Any, bool]:
        return await follow_waypoints(self._runner, goal, self.settings.waypoint_radius_m)


def main() -> int:
    return run(TourPlanner)


if __name__ == "__main__":
    sys.exit(main())
