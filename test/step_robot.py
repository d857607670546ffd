"""Drives a `TourStateMachine` step by step, with no crowd and no navigator."""

import math

import numpy as np

from crowd_tour_core.congestion.historical import historical_forecast
from crowd_tour_core.models.default import default_model
from crowd_tour_core.models.stages import make_planner
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.touring.steps import Outcome, StepKind
from crowd_tour_core.touring.tour import TourStateMachine


class Robot:
    """Carries out steps at 1 m/s. A move that does not succeed ends half-way."""

    def __init__(self, graph, request=None, planner=None, position=None, now=0.0, **how):
        self.model, self.now = default_model(graph), now
        planner = planner or make_planner(self.model, "default")
        self.tour = TourStateMachine(
            graph,
            self.model.free_space,
            request or TourRequest(),
            planner,
            self.model.pace,
            now,
            position=position,
            **how,
        )
        self.position = position or tuple(graph.xy[graph.node(self.tour.node)])

    def next(self):
        forecast = historical_forecast(self.model.feature_extractor, self.model.bands, self.now)
        return self.tour.next_step(self.now, forecast, (*self.position, math.nan))

    def do(self, step, outcome=Outcome.DONE):
        if step.kind.moves:
            way = np.subtract(step.pose[:2], self.position) * (1.0 if outcome == Outcome.DONE else 0.5)
            self.position, self.now = tuple(self.position + way), self.now + max(1.0, math.hypot(*way))
        else:
            self.now = step.arrive if outcome == Outcome.DONE else self.now + 1
        self.tour.end_step(step, self.now, outcome)

    def finish(self, verdict=lambda step: Outcome.DONE, most_steps=3000):
        for _ in range(most_steps):
            if (step := self.next()) is None:
                return self.tour.result()
            self.do(step, verdict(step) if step.kind.moves else Outcome.DONE)
        raise AssertionError("the tour does not end")


def served(result):
    """The stops in the order of their dwells."""
    return "".join(step.to_node for step in result.steps if (step.kind, step.outcome) == (StepKind.DWELL, Outcome.DONE))
