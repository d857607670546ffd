"""Sets up each stage for a planner's name. The nodes and the simulator both get their stages here."""

import math

from crowd_tour_core.blockage.forecaster import BlockageForecaster
from crowd_tour_core.congestion.estimator import CalibratedEstimator, Estimator, PublishedEstimator
from crowd_tour_core.models.model import Model
from crowd_tour_core.planning.baselines import BlindPlanner, StaticPlanner, has_lkh
from crowd_tour_core.planning.default import DefaultPlanner
from crowd_tour_core.planning.paper import PaperPlanner
from crowd_tour_core.planning.problem import Planner
from crowd_tour_core.prediction.predictor import Predictor
from crowd_tour_core.support.errors import InputError

PLANNERS = ("default", "paper", "static", "blind")
DEFAULT_ROLLOUTS, PAPER_ROLLOUTS = 32, 10


def make_predictor(model: Model, planner: str, seed: int = 0) -> Predictor:
    """Return the predictor of people's paths that the named planner uses."""
    if _checked(planner) == "default":
        return Predictor(model.venue.field, DEFAULT_ROLLOUTS, seed, model.venue.habits, model.venue.walls)
    if planner == "paper":
        return Predictor(model.venue.field, PAPER_ROLLOUTS, seed)
    return Predictor(model.venue.field, rollouts=1, horizon_s=0)  # the baselines use no forecast


def make_estimator(model: Model, planner: str) -> Estimator:
    """Return the congestion estimator that the named planner uses."""
    if _checked(planner) == "default":
        return CalibratedEstimator(model.feature_extractor, model.calibration, model.bands)
    return PublishedEstimator(model.feature_extractor.corridors, model.durations, model.bands)


def make_blockage_forecaster(model: Model, planner: str) -> BlockageForecaster | None:
    """Return a blockage forecaster, or None for a planner that uses none."""
    if _checked(planner) == "default":
        return BlockageForecaster(model.group_effects, model.venue.habits, model.venue.weight_s)
    return None


def make_planner(model: Model, planner: str, seed: int = 0, time_limit_s: float = math.inf) -> Planner:
    """Return a planner for one tour. The time limit cuts LRTDP short on a machine that is too slow."""
    if _checked(planner) == "default":
        return DefaultPlanner(model.bands, model.calibration.patience, seed, time_limit_s=time_limit_s)
    if planner == "paper":
        return PaperPlanner(model.bands, seed, time_limit_s=time_limit_s)
    if planner == "static":
        return StaticPlanner(model.bands, seed, has_lkh())
    return BlindPlanner()


def _checked(planner: str) -> str:
    """Return the planner's name, or raise InputError if there is no such planner."""
    if planner not in PLANNERS:
        raise InputError(f"the planner must be one of {', '.join(PLANNERS)}, not {planner!r}")
    return planner
