"""Carries out the loop's commands with Nav2, and says when the next tick is due."""

import math
from collections.abc import Callable

from crowd_tour_core.driving.navigation import NavigatorReport, NavigatorStatus
from crowd_tour_core.driving.tolerances import TOLERANCES
from crowd_tour_core.space.geometry import Pose
from crowd_tour_ros.parameters.robot import PlannerParameters
from crowd_tour_ros.planner.localization import Localization
from crowd_tour_ros.planner.navigator import Navigator
from crowd_tour_ros.runtime.node import SuiteNode
from crowd_tour_ros.runtime.pacing import TOLERANCE_S, Pacer
from crowd_tour_ros.runtime.waiting import AsyncWaiter

SEEK_S = 30.0  # a larger step of simulated time is a seek, not time passing
TICK_S = 0.25  # between ticks while the robot moves
TF_LAG_S = 2.0  # the wall time by which the pose may come later than the navigator's result


class Driver:
    """Keeps Nav2's goal equal to the loop's. Each wait ends early if `is_interrupted` says so, or the clock jumps."""

    def __init__(self, node: SuiteNode[PlannerParameters], waiting: AsyncWaiter, localization: Localization) -> None:
        self.navigator, self.pacer = Navigator(node, waiting), Pacer(node)
        self._node, self._waiting, self._localization = node, waiting, localization
        self._jumped_s = 0.0
        node.on_clock(self._on_jump, forward_s=SEEK_S, back_s=0.001)

    def take_clock_jump(self) -> float:
        """Return the sum of the clock's jumps since the last call."""
        seconds, self._jumped_s = self._jumped_s, 0.0
        return seconds

    async def stand(self, until: float, is_interrupted: Callable[[], bool], is_open_ended: bool) -> None:
        """Stand until a time. A paced replay runs up to it, unless the robot is waiting for somebody's word."""
        await self.navigator.stop()
        if not is_open_ended:
            self.pacer.allow(until)
        await self._until(until, is_interrupted)

    async def drive(self, goal: Pose, is_new: bool, is_interrupted: Callable[[], bool]) -> NavigatorReport:
        """Drive toward a goal for one tick, and return what has become of it."""
        navigator = self.navigator
        if is_new and (
            report := await self._await_fresh_pose(is_interrupted) or await navigator.go(goal, is_interrupted)
        ):
            return report
        await self._until(self._node.now() + TICK_S, lambda: is_interrupted() or navigator.has_ended(), 2 * TICK_S)
        report = await navigator.report()
        if report.status in (NavigatorStatus.FAULT, NavigatorStatus.CANCELED):
            return report
        if report.status == NavigatorStatus.ARRIVED:
            await self._await_pose_at_arrival(goal)
        return await self._await_fresh_pose(is_interrupted) or report

    async def _until(self, due: float, condition: Callable[[], bool], wall_s: float = math.inf) -> None:
        await self._waiting.until(
            lambda: self._jumped_s or self._node.now() >= due - TOLERANCE_S or condition(), wall_s
        )

    async def _await_fresh_pose(self, is_interrupted: Callable[[], bool]) -> NavigatorReport | None:
        """Wait until the robot's pose is recent. If it is not, return the report for the next tick."""
        staleness, timeout_s = self._localization.staleness, self._node.settings.navigator_timeout_s
        await self._waiting.until(lambda: not staleness() or is_interrupted(), timeout_s)
        if message := staleness():
            return NavigatorReport(NavigatorStatus.WITHHELD if is_interrupted() else NavigatorStatus.FAULT, message)
        return None

    async def _await_pose_at_arrival(self, goal: Pose) -> None:
        """Wait for TF to catch up with an arrival that Nav2 has reported."""
        reported, localization = self._node.now(), self._localization

        def has_caught_up() -> bool:
            pose = localization.pose()
            return (
                pose is None or math.dist(pose[:2], goal[:2]) <= TOLERANCES.short_m or localization.stamp() > reported
            )

        await self._waiting.until(has_caught_up, TF_LAG_S)

    def _on_jump(self, seconds: float) -> None:
        self._jumped_s += seconds
