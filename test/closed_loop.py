"""A `TourController` with a simulated robot, in the sample museum, among people who stand where a test puts them."""

import math
from functools import cache

import numpy as np

import crowd_tour_core as ct
from crowd_tour_core.models.default import default_model
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.simulation.simulator import simulated_robot
from crowd_tour_core.simulation.straight_robot import StraightRobot
from venues import recording_of, standing, walking_in

ENTRANCE, FOSSILS, SHOP, ATRIUM = (5, 9), (5, 15), (5, 3), (15, 9)
DOOR_TO_FOSSILS = [(x, 12.0) for x in np.arange(3.8, 6.3, 0.48)]


@cache
def museum_model():
    model = default_model(ct.read_graph(MUSEUM.graph)).for_robot(ct.Robot(0.5, 0.22))
    return model.on_floor(ct.read_floor(MUSEUM.floor))


class Loop:
    """`people` stand for so many seconds, from so many on. Only the robot knows of `discs`."""

    def __init__(
        self, people=(), seconds=2000, since=0, discs=(), when_blocked=None, model=None, planner="default", **request
    ):
        self.model, self.discs, self.planner = model or museum_model(), discs, planner
        self.frames = recording_of(standing(29, 17, 3000), *(walking_in(*xy, seconds, since) for xy in people))
        self.controller = ct.TourController(self.model, ct.TourRequest("entrance", **request), planner=planner)
        self.robot = simulated_robot("paper" if when_blocked else "steering", self.frames, self.model)
        if isinstance(self.robot, StraightRobot):
            self.robot.when_blocked, self.robot.turn_s_per_rad = when_blocked, 3.0
        self.now, self.trail, self.goals = 5.0, [(*ENTRANCE, 0.0)], [None]
        self._motion, self._status, self.commands = None, "idle", []
        for second in range(5):
            self.controller.observe(second, *self.frames.seen.at(second))

    @property
    def tour(self):
        return self.controller._executive.state

    def frame(self):
        return self.frames.seen.at(self.now)

    def tick(self):
        """Live through a second, and return whether the tour goes on."""
        self.controller.observe(self.now, *self.frame())
        command = self.controller.update(self.now, self.trail[-1], self._status)
        self.commands.append(command)
        self.robot.speed_limit = command.speed_limit
        if command.goal != self.goals[-1]:
            self.goals.append(command.goal)
            self._motion, self._status = None, "driving" if command.goal else "idle"
            self.robot.go(command.goal or self.trail[-1])
        pose, start, self.now = self.trail[-1], self.now, self.now + 1
        while self._status == "driving" and start < self.now:
            self._motion = self._motion or self.robot.advance(pose, start, self.discs)
            pose, start = self._motion.pose_at(self.now), self._motion.end
            if start <= self.now:
                self._motion, self._status = None, str(self._motion.status)
        self.trail.append(pose)
        return not command.done

    def finish(self):
        while self.tick():
            assert self.now < 2500, "the tour does not end"
        result = self.controller.result()
        print(*(step.describe() for step in result.steps[:80]), sep="\n")
        return result

    def metres(self):
        return np.hypot(*np.diff(np.array(self.trail)[:, :2], axis=0).T).sum()

    def nearest_m(self, places, until=math.inf):
        trail = np.array(self.trail)[: int(min(until, self.now)) - 5, :2]
        return np.linalg.norm(trail[:, None] - np.array(places), axis=2).min()
