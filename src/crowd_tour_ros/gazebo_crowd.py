"""The gazebo_crowd node: moves a world's bodies to where `detections` has people, so that the lidar sees them.

The world has a fixed number of bodies, which are lent to the people nearest to the robot. Each is moved by a call to
Gazebo's bridged `set_pose` service. At most `calls_in_flight` calls are unanswered at a time. The nearest bodies go
first, and a body gains priority while it waits, so a slow Gazebo moves far bodies less often.

That service reports success for any name. So each body is also moved once through `set_pose/blocking`, and /diagnostics
warns of bodies that the world lacks.
"""

import math
import sys
import time
from typing import Any

import numpy as np
from crowd_tour.msg import Detections

from crowd_tour_core.formats.sdf import PARKED_Z_M, body_name
from crowd_tour_core.simulation.bodies import BodyPool, Place
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.adapters import ADAPTERS
from crowd_tour_core.tracking.transforms import NoTransformError
from crowd_tour_ros.distribution import apt_command
from crowd_tour_ros.messages.geometry import to_pose
from crowd_tour_ros.parameters.simulation import GazeboCrowdParameters
from crowd_tour_ros.runtime.node import LATEST, SuiteNode, run
from crowd_tour_ros.runtime.tf_listener import TfListener


class GazeboCrowd(SuiteNode[GazeboCrowdParameters]):
    def __init__(self) -> None:
        super().__init__("gazebo_crowd", GazeboCrowdParameters)
        try:
            from ros_gz_interfaces.srv import SetEntityPose
        except ImportError as error:
            raise InputError(f"ros_gz_interfaces is missing. Run: {apt_command('ros_gz')}") from error
        self._bodies, self._frames = BodyPool(self.settings.bodies, self.settings.least_move_m), TfListener(self)
        self._calls: dict[Any, tuple[int, float]] = {}  # by future: the body, and the wall time of the call
        self._problems: dict[str, str] = {}
        self._frame_meter, self._call_meter = self.diagnostics.meter("detections"), self.diagnostics.meter("calls")
        self._gazebo = self.create_client(SetEntityPose, self.settings.service)
        self._checker = self.create_client(SetEntityPose, self.settings.checked_service)
        self._bodies_checked, self._check_sent = 0, -math.inf  # bodies are checked in order
        self._pending_check: Any = None
        self._service_is_ready = False
        self.create_subscription(Detections, "detections", self._on_detections, LATEST)
        self.every(0.25, self._expire_calls_and_retry)
        self.on_clock(lambda _: self._bodies.forget(), forward_s=None, back_s=0.001)
        self.diagnostics.checks.append(lambda: "; ".join(self._problems.values()))

    def _on_detections(self, message: Detections) -> None:
        try:
            detections = ADAPTERS["crowd_tour"].read(message, self._frames.to_map, self.now())
        except (NoTransformError, ValueError) as error:
            self._problems["detections"] = f"messages on detections cannot be used: {error}"
            return
        self._problems.pop("detections", None)
        with self._frame_meter.handling(detections.time):
            rows = np.flatnonzero(np.isfinite(detections.xy).all(axis=1))
            people = [row if detections.ids[row] is None else detections.ids[row] for row in rows.tolist()]
            self._bodies.follow(people, detections.xy[rows], self._frames.position(self.settings.robot_frame))
            self._send_moves()

    def _send_moves(self) -> None:
        if not self._service_is_ready:
            return
        for body, place in self._bodies.begin_moves(self.settings.calls_in_flight - len(self._calls)):
            future = self._gazebo.call_async(self._request(body, place))
            self._calls[future] = body, time.monotonic()
            future.add_done_callback(self._on_answer)

    def _request(self, body: int, place: Place) -> Any:
        """Return a request that moves a body to a place, or parks it under the ground if the place is None."""
        request = self._gazebo.srv_type.Request(pose=to_pose(*place, 0) if place else to_pose(0, 0, 0, PARKED_Z_M))
        request.entity.name, request.entity.type = body_name(body), request.entity.MODEL
        return request

    def _check_next_body(self) -> None:
        """Find out whether the next body exists, by moving it through the service that reports failures."""
        self.diagnostics.values["bodies checked"] = f"{self._bodies_checked} of {self.settings.bodies}"
        if self._pending_check and time.monotonic() - self._check_sent > self.settings.call_timeout_s:
            self._checker.remove_pending_request(self._pending_check)
            self._pending_check = None
        if not self._pending_check and self._bodies_checked < self.settings.bodies and self._checker.service_is_ready():
            request = self._request(self._bodies_checked, self._bodies.place_of(self._bodies_checked))
            self._pending_check, self._check_sent = self._checker.call_async(request), time.monotonic()
            self._pending_check.add_done_callback(self._on_check)

    def _on_check(self, future: Any) -> None:
        if future is not self._pending_check:
            return
        if not future.result().success:
            self._bodies.missing.add(self._bodies_checked)
            self._problems["bodies"] = (
                f"the world lacks {len(self._bodies.missing)} of the {self.settings.bodies} bodies, "
                f"from {body_name(min(self._bodies.missing))} on; lower the parameter bodies"
            )
        self._bodies_checked, self._pending_check = self._bodies_checked + 1, None
        if self._bodies_checked == self.settings.bodies:
            self._bodies.forget()  # a check may have overtaken a later move
        self._check_next_body()

    def _on_answer(self, future: Any) -> None:
        if future not in self._calls:
            return
        body, began = self._calls.pop(future)
        self._call_meter.note(self.now(), time.monotonic() - began)
        self._bodies.end_move(body, future.result().success)
        if future.result().success:
            self._problems.pop("gazebo", None)
            self._send_moves()
        else:  # tried again by the timer, not at once
            self._problems["gazebo"] = f"{self.settings.service} refuses to move bodies"

    def _expire_calls_and_retry(self) -> None:
        """Give up calls that have timed out, check that the service exists, and send the moves that are due."""
        for future, (body, began) in list(self._calls.items()):
            if time.monotonic() - began > self.settings.call_timeout_s:
                self._gazebo.remove_pending_request(future)
                del self._calls[future]
                self._bodies.end_move(body, success=False)
                self._problems["gazebo"] = f"{self.settings.service} does not answer"
        self._service_is_ready = self._gazebo.service_is_ready()
        if not self._service_is_ready:
            self._problems["gazebo"] = (
                f"nothing serves {self.settings.service}; the bridge needs ros_gz 1.0.11 or later"
            )
            self._bodies.forget()
        self._send_moves()
        self._check_next_body()


def main() -> int:
    return run(GazeboCrowd)


if __name__ == "__main__":
    sys.exit(main())
