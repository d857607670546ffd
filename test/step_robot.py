"""Runs the tour's loop step by step, with no crowd, and with a navigator that does as the test says."""

import math
from functools import partial

import numpy as np

from crowd_tour_core.congestion.historical import historical_forecast
from crowd_tour_core.driving.navigation import NavigatorReport, NavigatorStatus
from crowd_tour_core.models.default import default_model
from crowd_tour_core.models.stages import make_planner
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.touring.executive import Executive
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.steps import Outcome, StepKind

STATUS_FOR = {
    Outcome.DONE: NavigatorStatus.ARRIVED,
    Outcome.BLOCKED: NavigatorStatus.FAILED,
    Outcome.FAULT: NavigatorStatus.FAULT,
    Outcome.INTERRUPTED: NavigatorStatus.WITHHELD,
}


def situation_in(model, now=0.0, pose=None, **known):
    return Situation(now, pose, partial(historical_forecast, model.feature_extractor, model.bands, now), **known)


class Robot:
    """Carries out steps at 1 m/s. A move that does not succeed ends half-way."""

    def __init__(self, graph, request=None, planner=None, position=None, now=0.0, closed=(), policy=None):
        request = request or TourRequest()
        self.model, self.now, self.closed = default_model(graph), now, set(closed)
        self.position, self.heading = position or graph.position(graph.node(request.start or graph.names[0])), math.nan
        planner, policy = planner or make_planner(self.model, "default"), (policy or TourPolicy()).for_straight_robot()
        self.tour = TourState(self.model, request, planner, policy, self.situation(), learns_pace=False)
        self.executive = Executive(self.tour)

    def situation(self, status=NavigatorStatus.IDLE):
        known = {"navigator": NavigatorReport(status, "as the test says"), "closed": frozenset(self.closed)}
        return situation_in(self.model, self.now, (*self.position, self.heading), **known)

    def next(self):
        self.command = self.executive.tick_at_once(self.situation())
        return self.executive.step

    def is_interrupted(self):
        return self.executive.is_interrupted(frozenset(self.closed))

    def do(self, step, outcome=Outcome.DONE):
        if step.kind.moves:
            way = np.subtract(step.pose[:2], self.position) * (1.0 if outcome == Outcome.DONE else 0.5)
            self.position, self.now = tuple(self.position + way), self.now + max(1.0, math.hypot(*way))
        else:
            self.now = self.command.wake_at if outcome == Outcome.DONE else self.now + 1
        self.executive.tick(self.situation(STATUS_FOR[outcome]))

    def finish(self, verdict=lambda step: Outcome.DONE, most_steps=3000):
        for _ in range(most_steps):
            if (step := self.next()) is None:
                return self.tour.result()
            self.do(step, verdict(step) if step.kind.moves else Outcome.DONE)
        raise AssertionError("the tour does not end")


def served(result):
    """The stops in the order of their dwells."""
    return "".join(step.to_node for step in result.steps if (step.kind, step.outcome) == (StepKind.DWELL, Outcome.DONE))
