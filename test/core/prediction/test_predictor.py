import math
from dataclasses import replace

import numpy as np
import pytest

from crowd_tour_core.flow.cliff import CliffMap
from crowd_tour_core.flow.field import flow_field
from crowd_tour_core.models.default import default_model
from crowd_tour_core.models.stages import make_predictor
from crowd_tour_core.prediction.predictor import Predictor
from crowd_tour_core.prediction.walls import NO_WALLS
from crowd_tour_core.tracking.velocity import People
from venues import LINE


def person(x, y, heading=0.0, speed=1.0, still_s=0.0, time=0.0):
    return People(
        time, np.array([1]), np.array([[x, y]], float), *(np.array([v], float) for v in (heading, speed, still_s))
    )


def uniform_flow(heading):
    xy = np.mgrid[-20:21, -20:21].reshape(2, -1).T.astype(float)
    ones = np.ones(len(xy))
    mean, covariance = np.tile([heading, 2.0], (len(xy), 1)), np.tile(1e-14 * np.eye(2), (len(xy), 1, 1))
    return flow_field(CliffMap(xy, ones, ones, np.arange(len(xy) + 1), ones, mean, covariance))


@pytest.mark.parametrize(("heading", "flow"), [(0.0, 0.8), (0.0, 3.0), (3.0, -2.8)])
def test_rollouts_follow_the_published_rule(heading, flow):
    path = Predictor(uniform_flow(flow), rollouts=1).predict(person(0, 0, heading, 0.7)).xy[0, 0]
    x = y = 0.0
    for step in range(20):
        assert path[step] == pytest.approx([x, y], abs=1e-4)
        x, y = x + 0.7 * math.cos(heading), y + 0.7 * math.sin(heading)
        difference = math.remainder(flow - heading, math.tau)
        heading += difference * math.exp(-(difference**2))


def test_a_rollout_ends_off_the_map():
    path = Predictor(uniform_flow(0.0), rollouts=1).predict(person(15.4, 0)).xy[0, 0]
    assert np.isfinite(path[:6]).all()
    assert np.isnan(path[6:]).all()


def test_rollouts_depend_on_the_seed_and_the_time_alone(museum):
    predictor = make_predictor(museum, "default")
    first = predictor.predict(person(10, 9)).xy
    assert not np.array_equal(first, predictor.predict(person(10, 9, time=1.0)).xy, equal_nan=True)
    assert not np.array_equal(first, replace(predictor, seed=1).predict(person(10, 9)).xy, equal_nan=True)
    assert np.array_equal(first, predictor.predict(person(10, 9)).xy, equal_nan=True)


def test_standers_stay_for_a_while_and_not_for_ever(museum):
    paths = replace(make_predictor(museum, "default"), rollouts=500).predict(person(12.6, 14.5, 0, 0.05, 6)).xy[0]
    still_there = (np.linalg.norm(paths - [12.6, 14.5], axis=-1) < 1.0).mean(axis=0)
    assert still_there[3] > 0.8
    assert still_there[50] < 0.4


def test_walls_keep_rollouts_in(museum):
    predictor = replace(make_predictor(museum, "default"), rollouts=200)
    toward_wall = person(10.0, 10.6, math.pi / 2, 1.3)
    assert np.nanmax(replace(predictor, walls=NO_WALLS).predict(toward_wall).xy[0, :, :3, 1]) > 12.1
    assert np.nanmax(predictor.predict(toward_wall).xy[0, :, :3, 1]) < 12.0


def test_with_no_recording_people_keep_their_velocity():
    paths = make_predictor(default_model(LINE), "default").predict(person(0, 0, math.pi / 2, 1.5)).xy[0]
    assert paths[:, 20].mean(axis=0) == pytest.approx([0, 30], abs=2.5)
