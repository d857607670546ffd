"""Carries out one step: keeps Nav2's goal equal to the executive's, and tells the executive what happens."""

import math
from collections.abc import Callable

from crowd_tour_core.driving.executive import Executive
from crowd_tour_core.driving.move import GOAL_INSET_M, NavigatorStatus, StepEnd
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.touring.steps import Outcome, StepKind, TourStep
from crowd_tour_ros.parameters.robot import PlannerParameters
from crowd_tour_ros.planner.costmap import CostmapPublisher
from crowd_tour_ros.planner.forecast_cache import ForecastCache
from crowd_tour_ros.planner.localization import Localization
from crowd_tour_ros.planner.navigator import Navigator
from crowd_tour_ros.runtime.node import SuiteNode
from crowd_tour_ros.runtime.pacing import TOLERANCE_S, Pacer
from crowd_tour_ros.runtime.waiting import AsyncWaiter

SEEK_S = 30.0  # a larger step of simulated time is a seek, not time passing
LOOK_EVERY_S = 0.25  # how often the executive is updated during a move
COSTMAP_LEAD_S = 2.5  # Nav2 is slow to take in a costmap, so one is published this long before the robot sets off
TF_LAG_S = 2.0  # the wall time by which the pose may come later than the navigator's result


class StepRunner:
    def __init__(
        self,
        node: SuiteNode[PlannerParameters],
        waiting: AsyncWaiter,
        localization: Localization,
        forecasts: ForecastCache,
        costmaps: CostmapPublisher,
    ) -> None:
        self._node, self._waiting, self._localization, self._forecasts = node, waiting, localization, forecasts
        self._costmaps = costmaps
        self.navigator, self.pacer = Navigator(node, waiting), Pacer(node)
        self.jumped_s = 0.0  # the sum of clock jumps that the executive has not been told of
        node.on_clock(self._on_jump, forward_s=SEEK_S, back_s=0.001)

    async def carry_out(self, executive: Executive, step: TourStep, is_called_off: Callable[[], bool]) -> None:
        """Carry out a step until it ends. The robot then stands, unless it is rolling past a node."""

        def is_interrupted() -> bool:
            return is_called_off() or executive.is_interrupted()

        if step.kind.moves:
            ending = await self._move(executive, is_interrupted)
        else:
            ending = await self._stand(executive, is_interrupted)
        if ending:
            self.apply_clock_jump(executive)
            executive.end_step(self._node.now(), self._localization.pose(), ending)
        if executive.goal is None:
            await self.navigator.stop()

    def apply_clock_jump(self, executive: Executive) -> None:
        """Shift the tour's times by any jump of the clock, so that it keeps its durations and deadlines."""
        if self.jumped_s:
            executive.shift_clock(self.jumped_s)
            self.jumped_s = 0.0

    async def _stand(self, executive: Executive, is_interrupted: Callable[[], bool]) -> StepEnd | None:
        """Keep the robot still until the step is over. Return None if the executive has ended the step itself."""
        await self.navigator.stop()
        self.apply_clock_jump(executive)
        while step := executive.step:
            due = step.arrive
            if step.kind not in (StepKind.PAUSE, StepKind.HOLD):
                if self._forecasts.heeds_blockage:  # look again each second, since a group may come
                    due = min(due, self._node.now() + 1.0)
                self.pacer.allow(due)
            await self._until(due, is_interrupted)
            self._update(executive, self._localization.pose(), NavigatorStatus.IDLE)
            if executive.step and is_interrupted():
                return StepEnd(Outcome.INTERRUPTED)
        return None

    async def _move(self, executive: Executive, is_interrupted: Callable[[], bool]) -> StepEnd | None:
        """Drive until the step is over. Return None if the executive has ended the step itself."""
        sent = None
        while executive.step and executive.goal:
            if executive.goal != sent:
                sent = executive.goal
                if ending := await self._await_fresh_pose(is_interrupted):
                    return ending
                if ending := await self.navigator.go(sent, is_interrupted):
                    return ending
            due = self._node.now() + LOOK_EVERY_S
            await self._until(due, lambda: is_interrupted() or self.navigator.has_ended(), wall_s=0.5)
            report = await self.navigator.report()
            if isinstance(report, StepEnd):
                return report
            status, reason = report
            if status == NavigatorStatus.ARRIVED and sent:
                await self._await_pose_at_arrival(sent)
            if ending := await self._await_fresh_pose(is_interrupted):
                return ending
            self._update(executive, self._localization.pose() or self.navigator.reported_pose(), status, reason)
            if executive.step and is_interrupted():
                return StepEnd(Outcome.INTERRUPTED)
        return None

    def _update(self, executive: Executive, pose: Pose | None, status: NavigatorStatus, reason: str = "") -> None:
        """Tell the executive the latest pose, people and navigator status, and renew the costmap."""
        self.apply_clock_jump(executive)
        now, step = self._node.now(), executive.step
        executive.update(now, pose, self._forecasts.people(), status, reason, self._forecasts.blockage())
        if step and (step.kind.moves or step.arrive - now <= COSTMAP_LEAD_S):
            self._costmaps.update(self._forecasts.seen(), pose)

    async def _until(self, due: float, condition: Callable[[], bool], wall_s: float = math.inf) -> None:
        await self._waiting.until(lambda: self.jumped_s or self._node.now() >= due - TOLERANCE_S or condition(), wall_s)

    async def _await_fresh_pose(self, is_interrupted: Callable[[], bool]) -> StepEnd | None:
        """Wait until the robot's pose is recent. Return how the step ends if none comes in time."""
        staleness, timeout_s = self._localization.staleness, self._node.settings.navigator_timeout_s
        await self._waiting.until(lambda: not staleness() or is_interrupted(), timeout_s)
        if reason := staleness():
            return StepEnd(Outcome.INTERRUPTED) if is_interrupted() else StepEnd(Outcome.FAULT, reason)
        return None

    async def _await_pose_at_arrival(self, goal: Pose) -> None:
        """Wait for TF to catch up with an arrival that Nav2 has reported."""
        reported = self._node.now()

        def has_caught_up() -> bool:
            pose = self._localization.pose()
            return (
                pose is None or math.dist(pose[:2], goal[:2]) <= GOAL_INSET_M or self._localization.stamp() > reported
            )

        await self._waiting.until(has_caught_up, TF_LAG_S)

    def _on_jump(self, seconds: float) -> None:
        self.jumped_s += seconds
