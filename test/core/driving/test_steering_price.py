"""When the navigator gets the crowd's costmap."""

from dataclasses import replace

import numpy as np

from crowd_tour_core.driving.nearby_people import NOBODY
from crowd_tour_core.driving.steering import Prices, Steering
from crowd_tour_core.models.default import default_model
from crowd_tour_core.prediction.predictor import Prediction
from venues import LINE

START, GOAL = (0.0, 0.0, 0.0), (8.0, 0.0, 0.0)


def chosen(steering, *places, now=0.0, closeness=1.0, turning=1.0):
    xy = np.broadcast_to(np.array(places, np.float32).reshape(-1, 1, 1, 2), (len(places), 12, 21, 2))
    steering.update(Prediction(now, np.arange(len(places)), xy), NOBODY, START, GOAL, now, Prices(closeness, turning))
    return steering.costmap_at(now)


def new():
    return Steering(default_model(LINE))


def test_a_costmap_is_sent_only_for_somebody_who_is_in_the_way():
    assert chosen(new(), (4, 0.5)) is not None
    assert chosen(new(), (4, 3.0)) is None
    assert chosen(new()) is None


def test_a_fixture_may_be_somebody_and_so_gets_room_too():
    steering, nobody = new(), Prediction(0.0, np.arange(0), np.empty((0, 12, 21, 2), np.float32))
    steering.update(nobody, replace(NOBODY, fixtures=np.array([(4, 0.5)])), START, GOAL, 0.0, Prices(1.0, 1.0))
    assert steering.costmap_at(0.0).at(np.array([(4, 0.5)])) > 50


def test_a_robot_that_turns_slowly_does_not_swerve_for_what_a_nimble_one_would():
    assert chosen(new(), (4, 0.7), turning=1.0) is not None
    assert chosen(new(), (4, 0.7), turning=20.0) is None
    assert chosen(new(), (4, 0.7), turning=20.0, closeness=0.1) is None


def test_the_costmap_is_kept_while_people_only_sway_and_changed_when_they_cross_over():
    steering = new()
    first = chosen(steering, (4, 0.5))
    assert chosen(steering, (4.05, 0.45), now=1.0) is first
    assert chosen(steering, (4, -0.7), now=2.0) not in (first, None)
    assert chosen(steering, now=3.0) is None


def test_a_costmap_that_is_not_chosen_again_is_dropped():
    steering = new()
    assert chosen(steering, (4, 0.5)) is steering.costmap_at(2.0)
    assert steering.costmap_at(3.0) is None
