import numpy as np
import pytest

import crowd_tour_core as ct
from crowd_tour_core.driving.costmap import PACE, CostmapMaker
from crowd_tour_core.models.default import default_model
from crowd_tour_core.prediction.predictor import Prediction
from venues import LINE

MAKER = CostmapMaker(default_model(LINE))


def costmap_of(*paths, weight=1.0, pose=(0.0, 0.0, 0.0)):
    xy = np.array(paths, np.float32).reshape(len(paths), 1, 21, 2).repeat(12, axis=1)
    return MAKER.costmap(Prediction(0.0, np.arange(len(paths)), xy), pose, 0.0, weight)


def value(costmap, x, y):
    column, row = np.floor((np.array([x, y]) - costmap.origin) / costmap.resolution).astype(int)
    return costmap.values[row, column]


def test_a_walker_costs_where_the_robot_would_meet_them_and_not_where_they_are():
    meeting_m = 5 * PACE
    costmap = costmap_of([(meeting_m, 5.0 - second) for second in range(21)])
    assert value(costmap, meeting_m, 0) > 50
    assert value(costmap, meeting_m, 5) == value(costmap, meeting_m, -4) == 0


def test_the_cost_grows_with_the_weight_and_is_never_lethal():
    person = [(4.0, 0.0)] * 21
    assert value(costmap_of(person, weight=1.0), 4, 0) == pytest.approx(
        2 * value(costmap_of(person, weight=0.5), 4, 0), abs=1
    )
    assert costmap_of(*[person] * 30, weight=100.0).values.max() == 98


@pytest.mark.parametrize("pose", [(0.0, 0.0, 0.0), (-500.0, 3.0, 1.0), (500.0, 500.0, -9.0)])
def test_people_who_have_left_cost_nothing_wherever_the_robot_is(pose):
    assert not costmap_of([(np.nan, np.nan)] * 21, pose=pose).values.any()


def test_the_controller_gives_a_costmap_only_while_it_sees_and_closeness_has_a_weight():
    def costmap(at=1.0, coverage=None, **options):
        controller = ct.TourController(
            default_model(LINE).for_robot(ct.Robot(0.5, 0.3, 0.5)), ct.TourRequest("a"), **options
        )
        for second in range(2):
            controller.observe(second, [1], [(3.0, 0.9)], coverage)
        return controller.update(at, (0.0, 0.0, 0.0), "idle").costmap

    assert value(costmap(), 3.0, 0.9) > 0
    assert costmap(at=9.0) is costmap(coverage=[]) is costmap(closeness_weight=0) is costmap(planner="blind") is None
