"""Runs every stage on a tiny made-up venue, so that no kernel is compiled or loaded during a tour."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from crowd_tour_core.blockage.forecast import BlockageForecast
from crowd_tour_core.congestion.encounters import encounter_delays
from crowd_tour_core.congestion.historical import historical_forecast
from crowd_tour_core.driving.costmap import Costmap, CostmapMaker
from crowd_tour_core.driving.nearby_people import NearbyPeople
from crowd_tour_core.driving.poses import PoseFinder
from crowd_tour_core.driving.steering import Prices, Steering
from crowd_tour_core.learning.learn import learn
from crowd_tour_core.models.default import default_model
from crowd_tour_core.models.model import Model
from crowd_tour_core.models.stages import (
    PLANNERS,
    make_blockage_forecaster,
    make_estimator,
    make_planner,
    make_predictor,
)
from crowd_tour_core.planning.problem import Turning
from crowd_tour_core.planning.request import Stop, TourRequest, build_problem
from crowd_tour_core.planning.selection import TravelTimes
from crowd_tour_core.prediction.predictor import Prediction
from crowd_tour_core.simulation.simulator import simulated_robot
from crowd_tour_core.simulation.steering_robot import SteeringRobot
from crowd_tour_core.simulation.synthetic import Stream, grid_venue, synthetic_crowd
from crowd_tour_core.simulation.worlds import WORLDS
from crowd_tour_core.touring.agenda import Agenda
from crowd_tour_core.touring.budget import TimeBudget
from crowd_tour_core.tracking.adapters import DetectionFrame
from crowd_tour_core.tracking.coverage import SensorCoverage
from crowd_tour_core.tracking.multi_tracker import MultiTracker
from crowd_tour_core.tracking.recording import Recording
from crowd_tour_core.tracking.velocity import People, VelocityEstimator
from crowd_tour_core.tracking.views import sector


def warm_velocity_estimator() -> People:
    """Run the velocity estimator, and return two made-up people for the later stages."""
    people = VelocityEstimator().update(0.0, np.array([1, 2]), np.array([[0.0, 0.0], [2.0, 0.0]]))
    SensorCoverage.of([sector((1.0, 0.0, 0.0), 5.0, math.tau, None)]).shaded_by(people.xy).covers(people.xy)
    return people


def warm_tracker() -> None:
    fusion = MultiTracker()
    for time in (0.0, 0.1):
        fusion.update(0, DetectionFrame(time, [None], np.zeros((1, 2))))


def warm_predictor(planner: str) -> Prediction:
    return make_predictor(_tiny_model(), planner).predict(warm_velocity_estimator())


def warm_estimator(planner: str) -> None:
    model, prediction = _tiny_model(), warm_predictor(planner)
    make_estimator(model, planner).estimate(prediction)
    encounter_delays(model.feature_extractor.sample_points, prediction.xy, model.durations.free_s)
    historical_forecast(model.feature_extractor, model.bands, 0.0)
    _warm_blockage(planner)


def _warm_blockage(planner: str) -> BlockageForecast | None:
    forecaster = make_blockage_forecaster(_tiny_model(), planner)
    if forecaster is None:
        return None
    forecaster.observe(
        replace(warm_velocity_estimator(), speed=np.zeros(2)), SensorCoverage.of([[(-9, -9), (9, -9), (0, 9)]])
    )
    return forecaster.forecast()


def warm_planner(planner: str) -> None:
    model = _tiny_model()
    problem = replace(build_problem(model.graph, TourRequest()).arrived_at(0), turning=Turning(1.0, 0.0))
    forecast = historical_forecast(model.feature_extractor, model.bands, 0.0)
    for present in (None, np.zeros(len(model.graph.tail), dtype=np.int64)):
        seen = replace(forecast, present=present)
        make_planner(model, planner).decide(problem, model.durations, seen, 0.0)
    poses, people = PoseFinder(model, 0.5), NearbyPeople(np.zeros((1, 2)), np.ones((1, 2)))
    poses.near((0.0, 0.0), 1.5, people, (1.0, 0.0))
    poses.is_shut_off((0.0, 0.0), people, (1.0, 0.0))
    request = TourRequest(stops=(Stop("1_0", optional=True),), time_budget_s=60.0)
    TimeBudget(Agenda(model.graph, request, 0.0), 60.0).choose_stops((), TravelTimes.usual(model.pace), 0.0)
    if blockage := _warm_blockage(planner):
        make_planner(model, planner).decide(problem, model.durations, replace(forecast, blockage=blockage), 0.0)
        pose, prices = (2.0, 2.0, 0.0), Prices(1.0, 1.0)
        Steering(model).update(warm_predictor(planner), people, pose, (0.0, 0.0, 0.0), 0.0, prices)


def _warm_costmap() -> Costmap:
    return CostmapMaker(_tiny_model()).costmap(warm_predictor("default"), (0.0, 0.0, 0.0), 0.0, 1.0)


def warm_world(name: str) -> None:
    robot = simulated_robot(name, Recording(np.zeros(1), np.ones(1, dtype=np.int64), np.zeros((1, 2))), _tiny_model())
    if isinstance(robot, SteeringRobot):
        robot.costmap = _warm_costmap()
    robot.go((1.0, 0.0, 0.0))
    robot.advance((0.0, 0.0, 0.0), 0.0)


def warm_up(model: Model, planner: str) -> None:
    """Load the kernels that a planner needs, and build the model's cached look-up tables."""
    make_estimator(model, planner).estimate(make_predictor(model, planner).predict(warm_velocity_estimator()))
    warm_estimator(planner)
    warm_planner(planner)


@cache
def _tiny_model() -> Model:
    return default_model(grid_venue(3, 2))


if __name__ == "__main__":
    for planner in PLANNERS:
        warm_up(_tiny_model(), planner)
    for world in WORLDS:
        warm_world(world)
    learn(synthetic_crowd(_tiny_model().graph, [Stream(20.0, ["0_0"], ["2_1"])], 0, 100, 0), _tiny_model().graph)
