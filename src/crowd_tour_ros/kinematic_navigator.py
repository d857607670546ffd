"""The kinematic_navigator node: a NavigateToPose server that moves a point through a recorded crowd.

As in Nav2, a new goal aborts the one before with error code 0, and so does a goal in an unknown frame.

These parameters imitate Nav2's failures, and can be set while the node runs:

- `fault: inactive`: a deactivated server. It aborts its goal, stays discoverable and rejects new goals.
- `fault: abort`: no robot pose or no behaviour tree. Goals are accepted, then aborted with code 0.
- `fault: silent`: a server that hangs. There is no feedback and no result.
- `fault: stuck`: there is feedback, but the robot never arrives.
- `fault: stale_tf`: a dead localiser. No more poses come on TF.
- `obstacles`: a goal inside a disc ends with GOAL_OCCUPIED. A goal behind one ends with FAILED_TO_MAKE_PROGRESS, after
  the robot has waited at its rim.
- `when_blocked: circle`: a person on the goal. The robot drives round the disc for ever, with no error.
- `when_blocked: detour`: a blocked door. The robot takes the graph's shortest way past the discs, even along closed
  edges.
- `succeed_within_m`: an occupied goal or a wide tolerance. Success is reported from that far away.
- `turn_s_per_rad` and `slowdown`: a robot that takes time to turn, or is slower than the planner assumes.

A goal that began silent or stuck stays so. To imitate preemption, send the node a goal. To imitate an absent or
restarted server, end its process.
"""

import math
import sys
from functools import partial
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import PoseStamped, Transform, TransformStamped, Vector3
from nav2_msgs.action import NavigateToPose
from nav2_msgs.msg import SpeedLimit
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from tf2_msgs.msg import TFMessage

from crowd_tour_core.driving.costmap import Costmap
from crowd_tour_core.driving.navigation import NavigatorStatus
from crowd_tour_core.simulation.motion import Motion
from crowd_tour_core.simulation.people import simulated_people
from crowd_tour_core.simulation.simulator import simulated_robot
from crowd_tour_core.simulation.steering_robot import SteeringRobot
from crowd_tour_core.simulation.straight_robot import StraightRobot
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_core.warm_up import warm_world
from crowd_tour_ros.distribution import set_error
from crowd_tour_ros.messages.geometry import from_pose, to_pose_stamped, to_stamp
from crowd_tour_ros.parameters.simulation import NavigatorParameters
from crowd_tour_ros.runtime import costmap_topics
from crowd_tour_ros.runtime.model_updates import report_model
from crowd_tour_ros.runtime.node import LATCHED, LATEST, SuiteNode, run
from crowd_tour_ros.runtime.pacing import TOLERANCE_S, Pacer
from crowd_tour_ros.runtime.recording import load_recording
from crowd_tour_ros.runtime.venue import load_model
from crowd_tour_ros.runtime.waiting import AsyncWaiter

FAILED_TO_MAKE_PROGRESS, GOAL_OCCUPIED = 105, 206  # error codes of Nav2's controller and planner
NO_ERROR_CODE = 0  # Nav2 aborts with this when it is preempted or has a problem of its own
PATH_PLANNING_S = 0.2  # wall time before an occupied goal fails; like Nav2, the node sends feedback first
POSE_EVERY_S = 0.5  # a pose is also published after this much simulated time, which matters on a fast clock


class KinematicNavigator(SuiteNode[NavigatorParameters]):
    def __init__(self) -> None:
        super().__init__("kinematic_navigator", NavigatorParameters)
        if not self.settings.graph:
            raise InputError("set the parameter graph")
        model, world = load_model(self.settings), self.settings.world
        report_model(self, self.settings.model, model)
        self._pose = *model.graph.position(0), 0.0
        recording = load_recording(self.settings)
        people = simulated_people(self.settings.people, recording.truth, model.free_space)
        self._robot = simulated_robot(world, recording, model, people)
        self._own_turn_s_per_rad = model.robot.turn_s_per_rad if world == "steering" else 0.0
        warm_world(world)
        self._reported = -math.inf
        self._goal: Any = None
        self._motion: Motion | None = None
        self._fault_at_start = "none"  # a goal keeps the fault that it began with
        self._meter = self.diagnostics.meter("goals")
        self._waiting, self._pacer = AsyncWaiter(self), Pacer(self)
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
        if isinstance(self._robot, SteeringRobot):
            self.create_subscription(OccupancyGrid, costmap_topics.TOPIC, self._on_costmap, LATCHED)
            self.create_subscription(
                SpeedLimit, "speed_limit", partial(self._on_speed_limit, model.robot.top_speed), 10
            )
        self.every(0.05, self._report)
        self._report_soon = self.create_guard_condition(self._report)
        self.on_clock(self._on_clock, forward_s=0.0, back_s=0.0)

    async def _execute(self, goal: Any) -> NavigateToPose.Result:
        """Drive to a goal, one motion after another, until the robot arrives, fails or is interrupted."""
        self._update_pose()
        self._goal, self._motion, settings = goal, None, self.settings
        self._fault_at_start = settings.fault
        self._meter.note(self.now(), 0.0)
        target = from_pose(goal.request.pose.pose)
        if goal.request.pose.header.frame_id != settings.map_frame or not np.isfinite(target).all():
            return self._end(goal, NO_ERROR_CODE)
        if self._is_occupied(target):
            await self._waiting.until(lambda: False, PATH_PLANNING_S)
            return self._end(goal, GOAL_OCCUPIED)

        def has_driven() -> bool:
            return self._motion is None or self.now() >= self._motion.end - TOLERANCE_S

        def is_over() -> bool:
            return goal is not self._goal or goal.is_cancel_requested or self.settings.fault in ("inactive", "abort")

        # The goal is stamped with the sender's time, which this node's clock may not have reached yet.
        sent = stamp_seconds(goal.request.pose.header.stamp)
        await self._waiting.until(lambda: self.now() >= sent - TOLERANCE_S, wall_s=1.0)
        if settings.fault in ("silent", "stuck") or is_over():
            await self._waiting.until(is_over)
            return self._end(goal, NO_ERROR_CODE)
        self._robot.go(target)
        status, now = NavigatorStatus.DRIVING, self.now()
        while status == NavigatorStatus.DRIVING:
            motion = self._motion = self._next_motion(target, now)
            self._pacer.allow(motion.end)
            await self._waiting.until(lambda: is_over() or has_driven())
            if goal is not self._goal or not has_driven():
                return self._end(goal, NO_ERROR_CODE)
            self._pose, self._motion = motion.pose_at(math.inf), None
            status, now = motion.status, motion.end
            if status == NavigatorStatus.DRIVING and is_over():
                return self._end(goal, NO_ERROR_CODE)
        return self._end(goal, None if status == NavigatorStatus.ARRIVED else FAILED_TO_MAKE_PROGRESS)

    def _is_occupied(self, target: Pose) -> bool:
        """Return whether the goal lies in an obstacle, and is to be aborted for that."""
        settings = self.settings
        if settings.when_blocked != "abort" or settings.world == "steering":
            return False
        return any(math.dist(target[:2], (x, y)) < radius for x, y, radius in settings.discs())

    def _next_motion(self, target: Pose, now: float) -> Motion:
        settings, robot = self.settings, self._robot
        robot.turn_s_per_rad = self._own_turn_s_per_rad if settings.turn_s_per_rad < 0.0 else settings.turn_s_per_rad
        if isinstance(robot, StraightRobot):
            robot.when_blocked = settings.when_blocked
        motion = robot.advance(self._pose, now, settings.discs()).slowed(settings.slowdown)
        return motion.succeeding_within(settings.succeed_within_m, target) if settings.succeed_within_m else motion

    def _end(self, goal: Any, error_code: int | None) -> NavigateToPose.Result:
        """End a goal, and return its result. An error code of None means success."""
        if goal is self._goal:
            self._update_pose()
            self._goal = self._motion = None
            self._report()
        if goal.is_cancel_requested:
            goal.canceled()
        elif error_code is None:
            goal.succeed()
        else:
            goal.abort()
        return set_error(NavigateToPose.Result(), error_code or NO_ERROR_CODE)

    def _on_costmap(self, message: OccupancyGrid) -> None:
        info, corner = message.info, message.info.origin.position
        if (
            isinstance(self._robot, SteeringRobot)
            and len(message.data) == info.height * info.width
            and info.resolution > 0
        ):
            values = np.array(message.data, np.int8).reshape(info.height, info.width)
            self._robot.costmap = Costmap((corner.x, corner.y), info.resolution, values)

    def _on_speed_limit(self, top_speed: float, message: SpeedLimit) -> None:
        if isinstance(self._robot, SteeringRobot):
            speed = message.speed_limit * (top_speed / 100.0 if message.percentage else 1.0)
            self._robot.speed_limit = speed if speed > 0.0 else None

    def _on_clock(self, jump_s: float) -> None:
        if self._motion and jump_s < 0:
            self._motion.shift_clock(jump_s)
        if abs(self.now() - self._reported) >= POSE_EVERY_S:
            self._report_soon.trigger()

    def _update_pose(self) -> None:
        if self._motion:
            self._pose = self._motion.pose_at(self.now())

    def _report(self) -> None:
        """Publish the robot's pose, its transform and the goal's feedback, unless a fault suppresses them."""
        self._update_pose()
        now, (x, y, _) = self.now(), self._pose
        pose = to_pose_stamped(now, self.settings.map_frame, self._pose)
        self._poses.publish(pose)
        self._reported = now
        transform = Transform(translation=Vector3(x=float(x), y=float(y)), rotation=pose.pose.orientation)
        stamped = TransformStamped(header=pose.header, child_frame_id=self.settings.robot_frame, transform=transform)
        if self.settings.fault != "stale_tf":
            self._transforms.publish(TFMessage(transforms=[stamped]))
        if self._goal and self._goal.is_active and "silent" not in (self._fault_at_start, self.settings.fault):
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
