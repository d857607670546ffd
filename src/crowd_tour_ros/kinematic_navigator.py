"""The kinematic_navigator node: a NavigateToPose server that moves a point through a recorded crowd.

As in Nav2, a new goal aborts the one before with error code 0, and so does a goal in an unknown frame.
"""

import math
import sys
from pathlib import Path
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import PoseStamped, Transform, TransformStamped, Vector3
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from tf2_msgs.msg import TFMessage

from crowd_tour_core.errors import InputError
from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.simulation.motion import Motion, plan_motion
from crowd_tour_core.simulation.worlds import World
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_core.warm_up import warm_world
from crowd_tour_ros.messages.geometry import from_pose, to_pose_stamped, to_stamp
from crowd_tour_ros.parameters.simulation import NavigatorParameters
from crowd_tour_ros.runtime.node import LATEST, SuiteNode, run
from crowd_tour_ros.runtime.pacing import TOLERANCE_S, Pacer
from crowd_tour_ros.runtime.recording import load_recording
from crowd_tour_ros.runtime.waiting import Waiting

FAILED_TO_MAKE_PROGRESS, GOAL_OCCUPIED = 105, 206  # from Nav2's controller and planner


class KinematicNavigator(SuiteNode[NavigatorParameters]):
    def __init__(self) -> None:
        super().__init__("kinematic_navigator", NavigatorParameters)
        if not self.settings.graph:
            raise InputError("set the parameter graph")
        x, y = read_graph(Path(self.settings.graph).expanduser()).xy[0].tolist()
        self._pose = x, y, 0.0
        self._world = World(self.settings.world, load_recording(self.settings).truth)
        warm_world(self.settings.world)
        self._goal: Any = None
        self._motion: Motion | None = None
        self._began_with = "none"  # the goal's fault, which outlasts the parameter
        self._meter = self.diagnostics.meter("goals")
        self._waiting, self._pacer = Waiting(self), Pacer(self)
        self._poses = self.create_publisher(PoseStamped, "pose", LATEST)
        self._transforms = self.create_publisher(TFMessage, "/tf", 100)
        self._server = ActionServer(
            self,
            NavigateToPose,
            "navigate_to_pose",
            self._execute,
            goal_callback=lambda _: GoalResponse.REJECT if self.settings.fault == "inactive" else GoalResponse.ACCEPT,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=900,
        )
        self.every(0.05, self._report)
        self.on_clock(self._on_clock, forward_s=0.0, back_s=0.0)

    async def _execute(self, goal: Any) -> NavigateToPose.Result:
        self._move()
        self._goal, self._motion, settings = goal, None, self.settings
        self._began_with = settings.fault
        self._meter.note(self.now(), 0.0)
        target, discs = from_pose(goal.request.pose.pose), settings.discs()
        if goal.request.pose.header.frame_id != settings.map_frame or not np.isfinite(target).all():
            return self._end(goal, 0)
        if any(math.dist(target[:2], disc[:2]) < disc[2] for disc in discs):
            return self._end(goal, GOAL_OCCUPIED)

        def is_over() -> bool:
            return goal is not self._goal or goal.is_cancel_requested or self.settings.fault in ("inactive", "abort")

        # The goal is stamped with the sender's time, which this node's clock may not have reached yet.
        sent = stamp_seconds(goal.request.pose.header.stamp)
        await self._waiting.until(lambda: self.now() >= sent - TOLERANCE_S, wall_s=1.0)
        if settings.fault in ("silent", "stuck") or is_over():
            await self._waiting.until(is_over)
            return self._end(goal, 0)
        motion = self._motion = plan_motion(self._world, self._pose, target, self.now(), settings.slowdown, discs)
        self._pacer.allow(motion.end)
        await self._waiting.until(lambda: is_over() or self.now() >= motion.end - TOLERANCE_S)
        if goal is self._goal and self.now() >= motion.end - TOLERANCE_S:
            self._pose, self._motion = motion.pose_at(math.inf), None
            return self._end(goal, None if motion.arrives else FAILED_TO_MAKE_PROGRESS)
        return self._end(goal, 0)

    def _end(self, goal: Any, error_code: int | None) -> NavigateToPose.Result:
        if goal is self._goal:
            self._move()
            self._goal = self._motion = None
            self._report()
        if goal.is_cancel_requested:
            goal.canceled()
        elif error_code is None:
            goal.succeed()
        else:
            goal.abort()
        return NavigateToPose.Result(error_code=error_code or 0)

    def _on_clock(self, jump_s: float) -> None:
        if self._motion and jump_s < 0:
            self._motion.shift_clock(jump_s)

    def _move(self) -> None:
        if self._motion:
            self._pose = self._motion.pose_at(self.now())

    def _report(self) -> None:
        self._move()
        now, (x, y, _) = self.now(), self._pose
        pose = to_pose_stamped(now, self.settings.map_frame, self._pose)
        self._poses.publish(pose)
        transform = Transform(translation=Vector3(x=float(x), y=float(y)), rotation=pose.pose.orientation)
        stamped = TransformStamped(header=pose.header, child_frame_id=self.settings.robot_frame, transform=transform)
        self._transforms.publish(TFMessage(transforms=[stamped]))
        if self._goal and self._goal.is_active and "silent" not in (self._began_with, self.settings.fault):
            left = to_stamp(self._motion.end - now if self._motion else 0.0)
            feedback = NavigateToPose.Feedback(
                current_pose=pose,
                estimated_time_remaining=Duration(sec=left.sec, nanosec=left.nanosec),
                distance_remaining=math.dist((x, y), from_pose(self._goal.request.pose.pose)[:2]),
            )
            self._goal.publish_feedback(feedback)


def main() -> int:
    return run(KinematicNavigator)


if __name__ == "__main__":
    sys.exit(main())
