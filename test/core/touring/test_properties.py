"""Whatever the graph, the request, the crowd and the navigator, and wherever the planner is restarted."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np
from hypothesis import HealthCheck, given, reject, settings
from hypothesis import strategies as st

import crowd_tour_core as ct
from crowd_tour_core.driving.crowd_monitor import CrowdMonitor
from crowd_tour_core.driving.navigation import NavigatorReport, NavigatorStatus
from crowd_tour_core.formats.requests import read_request, write_request
from crowd_tour_core.models.default import default_model
from crowd_tour_core.models.stages import make_blockage_forecaster, make_estimator, make_planner, make_predictor
from crowd_tour_core.space.geometry import bearing
from crowd_tour_core.touring.command import StepEnded
from crowd_tour_core.touring.executive import Executive
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.whereabouts import request_for_resume
from crowd_tour_core.tracking.coverage import SensorCoverage
from venues import random_request, ring

POLICY = TourPolicy(avoid_s=5, attempts=2, navigator_attempts=3, closure_wait_s=10, crowd_wait_s=30, hold_limit_s=3)
FAULTS = ("stuck", "jiggles", "lies", "fails", "fault", "withheld")
TROUBLE_S, LONGEST_S = 200, 3000  # the operator and the restarts stop after the first time


class World:
    """A robot at 2 m/s whose navigator goes wrong at random, among groups who stand on nodes, some for good."""

    def __init__(self, graph, random):
        self.graph, self.random, self.trouble = graph, random, random.choice([0.0, 0.1, 0.5, 1.0])
        self.faults = random.choice(FAULTS, random.integers(1, 4)).tolist()
        self.pose, self.goal, self.fault, self.status = (*graph.position(0), 0.0), None, None, NavigatorStatus.IDLE
        self.closed, self.groups = frozenset(), []
        for node in random.integers(len(graph.names), size=random.integers(3)):
            people = [graph.xy[node], *ring(graph.xy[node], 1.0, random.choice([0, 3, 7]))]
            self.groups.append((np.array(people), random.uniform(0, 30), random.choice([40, 80, math.inf])))

    def people(self, now):
        seen = [
            (100 * n + i, xy)
            for n, (group, a, b) in enumerate(self.groups)
            if a < now < b
            for i, xy in enumerate(group)
        ]
        xy = np.array([xy for _, xy in seen]).reshape(-1, 2)
        return np.array([number for number, _ in seen], np.int64), xy + self.random.normal(0, 0.04, xy.shape)

    def drive(self, goal):
        if goal != self.goal:
            self.goal, self.fault = (
                goal,
                self.random.choice(self.faults) if self.random.random() < self.trouble else None,
            )
        reported = {"lies": "arrived", "fails": "failed", "fault": "fault"}.get(self.fault, "driving")
        self.status = NavigatorStatus(reported if goal else "idle")
        if goal and self.fault == "withheld" and self.random.random() < 0.1:
            self.status = NavigatorStatus.WITHHELD
        elif goal and self.fault == "jiggles":
            self.pose = (*(self.pose[:2] + self.random.normal(0, 0.1, 2)).tolist(), self.pose[2])
        elif goal and self.fault in (None, "withheld"):
            metres, heading = math.dist(self.pose[:2], goal[:2]), bearing(self.pose[:2], goal[:2])
            ahead = (self.pose[0] + 2 * math.cos(heading), self.pose[1] + 2 * math.sin(heading), heading)
            self.pose, self.status = (goal, NavigatorStatus.ARRIVED) if metres <= 2 else (ahead, self.status)


def varied(request, random):
    """Give every stop a dwell, by which its visits can be counted, and some of them more."""
    stops = [
        replace(stop, dwell_s=1.0, optional=random.random() < 0.2, hold=random.random() < 0.1) for stop in request.stops
    ]
    budget_s = float(random.uniform(40, 400)) if random.random() < 0.3 else None
    return replace(request, start="n0", stops=tuple(stops), laps=int(random.choice([1, 1, 2])), time_budget_s=budget_s)


def run(seed, folder):
    """Return the request, the steps and the last result. Raise if the request is refused."""
    (graph, request), random = random_request(seed, most_nodes=7), np.random.default_rng(seed)
    scale = random.choice([1, 4])
    graph = ct.Graph(dict(zip(graph.names, (scale * graph.xy).tolist(), strict=True)), graph.edge_names)
    request, model, world = varied(request, random), default_model(graph), World(graph, random)
    planner = random.choice(["default", "default", "blind"])
    crowd = CrowdMonitor(
        model, make_predictor(model, planner), make_estimator(model, planner), make_blockage_forecaster(model, planner)
    )
    executive, left, steps = None, request, []
    for now in range(LONGEST_S):
        crowd.observe(float(now), *world.people(now), SensorCoverage.of(None))
        situation = Situation.among(crowd, float(now), world.pose, NavigatorReport(world.status, "at random"))
        situation = replace(situation, closed=world.closed)
        executive = executive or Executive(TourState(model, left, make_planner(model, planner), POLICY, situation))
        command = executive.tick_at_once(situation)
        steps += [event.step for event in command.events if isinstance(event, StepEnded)]
        if command.done:
            return request, steps, executive.state.result()
        world.drive(command.goal)
        if now < TROUBLE_S and random.random() < 0.02:
            world.closed ^= {int(random.integers(len(graph.tail)))}
        if now < TROUBLE_S and random.random() < 0.03:
            with suppress(ct.InputError):
                executive.add_stops([ct.Stop(str(random.choice(graph.names)), 1.0)], (), float(now))
        executive.state.pause(now < TROUBLE_S and random.random() < 0.02)
        if now < TROUBLE_S and random.random() < 0.02 and executive.state.remainder():
            write_request(executive.state.remainder(), folder / "left.yaml")
            left = request_for_resume(graph, read_request(folder / "left.yaml"), world.pose[:2], world.closed)
            with suppress(ct.TourRefusedError):  # with a reason, and the saved tour is still there
                state = TourState(
                    model, left, make_planner(model, planner), POLICY, replace(situation, pose=world.pose)
                )
                executive = Executive(state)
                world.drive(None)
    raise AssertionError("the tour does not end:\n" + "\n".join(step.describe() for step in steps[-20:]))


@settings(max_examples=60, suppress_health_check=[HealthCheck.filter_too_much])
@given(seed=st.integers(0, 10**6))
def test_every_tour_ends_accounts_for_every_required_visit_and_moves_when_it_says_so(seed, tmp_path_factory):
    try:
        request, steps, last = run(seed, tmp_path_factory.mktemp("tour"))
    except ct.TourRefusedError:
        reject()
    dwells = Counter(step.to_node for step in steps if (step.kind, step.outcome) == ("dwell", "done"))
    laps_begun = min(last.laps + 1, request.laps)
    assert all(stop.optional or dwells[stop.node] >= laps_begun or stop.node in last.missed for stop in request.stops)
    assert last.completed == (not last.reason)
    for step in steps:
        if step.kind in ("drive", "approach") and step.outcome == "done":
            assert math.dist(step.trail[0][1:], step.trail[-1][1:]) > 0.1
