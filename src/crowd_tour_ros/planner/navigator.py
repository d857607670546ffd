"""The planner's client of Nav2's NavigateToPose. Every call is made on the executor's thread, with a deadline."""

import time
import uuid
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient
from rclpy.qos import qos_profile_action_status_default
from unique_identifier_msgs.msg import UUID

from crowd_tour_core.driving.navigation import NavigatorReport, NavigatorStatus
from crowd_tour_core.space.geometry import Pose
from crowd_tour_ros.distribution import error_code
from crowd_tour_ros.messages.geometry import from_pose, to_pose_stamped
from crowd_tour_ros.parameters.robot import PlannerParameters
from crowd_tour_ros.runtime.node import LATEST, SuiteNode, publishers
from crowd_tour_ros.runtime.throttling import PausableCallbackGroup
from crowd_tour_ros.runtime.waiting import AsyncWaiter

STOP_S = 1.5  # the wall time that Nav2 gets to confirm a cancel
FEEDBACK_REST_S = 0.08  # Nav2 sends feedback up to 100 times a second; this pause delays its result too
_ACTIVE = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING)
# Error codes of Nav2's controller and planner that mean a blocked way. The others are about set-up, TF or plug-ins.
_BLOCKED = {
    104: "the controller's patience ran out",
    105: "the robot made no progress",
    106: "the controller found no valid control",
    204: "the goal is outside the map",
    206: "the goal is occupied",
    207: "path planning timed out",
    208: "there is no valid path",
}


@dataclass
class _Goal:
    """The state of one goal that was sent to Nav2."""

    response: Any = None  # the future of the goal's handle
    result: Any = None  # the future of its result
    heard: float = field(default_factory=time.monotonic)  # the wall time of Nav2's last message about it
    pose: Pose | None = None
    has_begun: bool = False  # it has had feedback; on Humble, that is the only hint of why Nav2 aborts
    canceled_at: float | None = None  # by the wall clock


class Navigator:
    """Sends one goal at a time, and tells a blocked way from a fault of Nav2.

    A fault is not blamed on the edge, and the tour sends the goal again later. A goal that somebody else has sent is
    left alone. If somebody else cancels the planner's goal, the tour is paused.
    """

    def __init__(self, node: SuiteNode[PlannerParameters], waiting: AsyncWaiter) -> None:
        self._node, self._waiting = node, waiting
        name = node.resolve_topic_name("navigate_to_pose")  # Jazzy's earlier releases do not remap actions themselves
        self._group = PausableCallbackGroup()
        self._client = ActionClient(
            node, NavigateToPose, name, callback_group=self._group, feedback_sub_qos_profile=LATEST
        )
        self._goal: _Goal | None = None
        self._own_goal_ids: deque[bytes] = deque(maxlen=100)
        # Nav2 runs one of its two navigators at a time.
        self._to_pose = _ActiveGoals(node, name)
        self._servers = [self._to_pose, _ActiveGoals(node, node.resolve_topic_name("navigate_through_poses"))]

    def problem(self) -> str | None:
        goal = self._goal
        if goal and goal.canceled_at and time.monotonic() >= goal.canceled_at + STOP_S and not _has_ended(goal):
            return "the navigator has not confirmed that it has stopped the robot"
        return None

    def absence(self) -> str | None:
        return None if self._client.server_is_ready() else "there is no navigate_to_pose server"

    def has_ended(self) -> bool:
        return self._goal is not None and _has_ended(self._goal)

    def reported_pose(self) -> Pose | None:
        """Return the pose in the feedback of the goal under way."""
        return self._goal.pose if self._goal and not _has_ended(self._goal) else None

    async def go(self, pose: Pose, is_called_off: Callable[[], bool]) -> NavigatorReport | None:
        """Send a goal in place of the last. Return None once it is sent, or else why it was not."""
        timeout_s, until = self._node.settings.navigator_timeout_s, self._waiting.until
        await until(lambda: is_called_off() or not self.absence(), timeout_s)
        if not is_called_off() and (absence := self.absence()):
            return NavigatorReport(NavigatorStatus.FAULT, absence)
        for server in self._servers:
            server.forget_if_restarted()
        if self._has_foreign_goal():  # the step was planned from where the robot was before that goal
            if await until(lambda: is_called_off() or not self._has_foreign_goal(), timeout_s):
                return NavigatorReport(NavigatorStatus.WITHHELD, "somebody else has moved the robot")
            return NavigatorReport(NavigatorStatus.FAULT, "somebody else is using the navigator")
        if is_called_off():
            return NavigatorReport(NavigatorStatus.WITHHELD)
        self._send(pose)
        return None

    async def report(self) -> NavigatorReport:
        """Return what has become of the last goal.

        The status decides, not the error code: Nav2 aborts with code 0 when it is preempted or has its own problem.
        """
        goal = self._goal
        if goal is None:
            return NavigatorReport()
        if not _has_ended(goal):
            if time.monotonic() - goal.heard > self._node.settings.navigator_timeout_s:
                return NavigatorReport(NavigatorStatus.FAULT, "the navigator has gone silent")
            return NavigatorReport(NavigatorStatus.DRIVING)
        if goal.result is None:
            return NavigatorReport(
                NavigatorStatus.FAULT, "the navigator rejected the goal, so it is probably not active"
            )
        status, code = goal.result.result().status, error_code(goal.result.result().result)
        if status == GoalStatus.STATUS_SUCCEEDED:
            return NavigatorReport(NavigatorStatus.ARRIVED)
        if status == GoalStatus.STATUS_ABORTED and code in _BLOCKED:
            return NavigatorReport(NavigatorStatus.FAILED, f"{_BLOCKED[code]} (Nav2 error {code})")
        own = bytes(goal.response.result().goal_id.uuid)
        await self._waiting.until(lambda: own not in self._to_pose.ids, wall_s=0.5)
        if self._has_foreign_goal():
            return NavigatorReport(NavigatorStatus.FAULT, "somebody else has sent the navigator a goal")
        if status == GoalStatus.STATUS_CANCELED:
            return NavigatorReport(NavigatorStatus.CANCELED)
        if code is not None:
            return NavigatorReport(NavigatorStatus.FAULT, f"the goal was aborted (Nav2 error {code})")
        if goal.has_begun:
            return NavigatorReport(NavigatorStatus.FAILED, "Nav2 gave up on the way")
        return NavigatorReport(NavigatorStatus.FAULT, "the goal was aborted before Nav2 began on it")

    async def stop(self) -> None:
        """Cancel the last goal if it is still going, and wait a little for the robot to stand."""
        goal = self._goal
        if goal and not _has_ended(goal) and not goal.canceled_at:
            goal.canceled_at = time.monotonic()
            if goal.result is not None:
                goal.response.result().cancel_goal_async()
            await self._waiting.until(lambda: _has_ended(goal), STOP_S)

    def _send(self, target: Pose) -> None:
        settings, goal = self._node.settings, _Goal()

        def on_feedback(message: Any) -> None:
            pose = message.feedback.current_pose
            goal.heard, goal.has_begun = time.monotonic(), True
            goal.pose = from_pose(pose.pose) if pose.header.frame_id == settings.map_frame else None
            if not self._node.is_clock_stepped():
                self._group.rest(FEEDBACK_REST_S)

        def on_response(future: Any) -> None:
            goal.heard, handle = time.monotonic(), future.result()
            if handle.accepted:
                goal.result = handle.get_result_async()
                goal.result.add_done_callback(self._waiting.notify)
                if goal.canceled_at:  # it was accepted too late, and must not move the robot now
                    handle.cancel_goal_async()
            self._waiting.notify()

        pose = to_pose_stamped(self._node.now(), settings.map_frame, target)
        request = NavigateToPose.Goal(pose=pose, behavior_tree=settings.behavior_tree)
        self._own_goal_ids.append(uuid.uuid4().bytes)
        goal.response = self._client.send_goal_async(request, on_feedback, UUID(uuid=list(self._own_goal_ids[-1])))
        goal.response.add_done_callback(on_response)
        self._goal = goal

    def _has_foreign_goal(self) -> bool:
        return any(not server.ids.issubset(self._own_goal_ids) for server in self._servers)


class _ActiveGoals:
    """Follows which goals an action server is working on, whoever sent them."""

    def __init__(self, node: SuiteNode[PlannerParameters], action: str) -> None:
        self.ids: set[bytes] = set()
        self._node, self._topic = node, f"{action}/_action/status"
        self._reporters: set[bytes] = set()  # who published them
        node.create_subscription(GoalStatusArray, self._topic, self._on_status, qos_profile_action_status_default)

    def forget_if_restarted(self) -> None:
        if self.ids and publishers(self._node, self._topic) != self._reporters:
            self.ids = set()  # those goals died with their server

    def _on_status(self, message: GoalStatusArray) -> None:
        self._reporters = publishers(self._node, self._topic)
        self.ids = {bytes(goal.goal_info.goal_id.uuid) for goal in message.status_list if goal.status in _ACTIVE}


def _has_ended(goal: _Goal) -> bool:
    if goal.result is not None:
        return bool(goal.result.done())
    return bool(goal.response.done() and not goal.response.result().accepted)
