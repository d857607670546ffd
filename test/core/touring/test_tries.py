"""Going to a stop in spite of people, when no other stop may be served first."""

import pytest

from crowd_tour_core.driving.nearby_people import NearbyPeople
from crowd_tour_core.space.geometry import NO_POSITIONS
from crowd_tour_core.touring import rules
from crowd_tour_core.touring.activities.tries import DirectTry
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.reasons import Reason
from crowd_tour_core.touring.steps import Outcome
from crowd_tour_core.tracking.coverage import EVERYWHERE, NOWHERE
from scenes import Scene, group_at
from venues import LINE, graph_of, ring, stops

B = LINE.node("b")
IN_ORDER = {"precedences": (("b", "c"),)}
LOOSE_GROUP = [(6.0, 0.0), (6.6, 0.6), (6.6, -0.6)]  # the robot's side of b is free


def crowded(standing=LOOSE_GROUP, **request):
    scene = Scene(stops("bc", dwell_s=20), **request)
    scene.at(standing=standing)
    scene.forecast(taken="b")
    return scene


def trying(scene):
    activity = scene.ask(rules.get_ahead_of_a_group)
    activity.start(scene.situation)
    return activity


def test_with_a_fixed_order_the_robot_aims_at_a_gap_and_serves_the_stop_from_there():
    scene = crowded(**IN_ORDER)
    activity = trying(scene)
    assert isinstance(activity, DirectTry)
    assert 4.7 < activity.goal[0] < 5.4
    assert scene.carry_on(activity, 8.0, "arrived", pose=activity.goal).outcome == Outcome.DONE
    assert scene.state.agenda.visited == ["b"]


@pytest.mark.parametrize(
    "scene",
    [
        pytest.param(crowded, id="another stop can be served"),
        pytest.param(lambda: crowded([*group_at((6, 0)), *ring((6, 0), 1.6, 14)], **IN_ORDER), id="no gap"),
        pytest.param(lambda: crowded(policy=TourPolicy(closeness_weight=9), **IN_ORDER), id="closeness is dear"),
        pytest.param(lambda: crowded(closed=(("c", "b"),), **IN_ORDER), id="a one-way edge"),
    ],
)
def test_otherwise_it_does_not_try(scene):
    assert scene().ask(rules.get_ahead_of_a_group) is None


def test_a_try_that_keeps_the_robot_beside_people_ends_and_is_not_repeated_at_once():
    scene = crowded(**IN_ORDER)
    activity, beside = trying(scene), [(3.0, 0.8), (3.0, -0.8), *LOOSE_GROUP]
    assert scene.carry_on(activity, 3.0, pose=(3.0, 0.0, 0.0), standing=beside) is None
    assert scene.carry_on(activity, 5.0).cause.reason is Reason.STOP_IS_TAKEN
    assert scene.state.failures.node_free_at(B) < 0
    assert scene.ask(rules.get_ahead_of_a_group) is None
    scene.at(30.0)
    assert isinstance(scene.ask(rules.get_ahead_of_a_group), DirectTry)


def test_a_try_ends_once_the_gap_has_closed():
    scene = crowded(**IN_ORDER)
    activity = trying(scene)
    assert scene.carry_on(activity, 2.0, standing=[*group_at((6, 0)), *ring((6, 0), 1.6, 14)]) is None
    assert scene.carry_on(activity, 4.0).outcome == Outcome.REPLANNED


@pytest.mark.parametrize(("do_they_stand", "outcomes"), [(True, ["replanned", "blocked"]), (False, ["replanned"] * 2)])
def test_only_a_repeated_detour_round_people_who_stand_counts_against_the_way(do_they_stand, outcomes):
    scene = Scene(stops("b"), graph_of({"a": (0, 0), "b": (12, 0)}, "ab"))
    row = scene.at(standing=[(6.0, y / 2) for y in range(-8, 9)]).people.standing
    scene.at(people=NearbyPeople(row, NO_POSITIONS) if do_they_stand else NearbyPeople(NO_POSITIONS, row))
    for time, outcome in zip((0.0, 20.0), outcomes, strict=True):
        scene.at(time, pose=(4.0, 0.0, 0.0))
        move = rules.Travel(scene.state, B, (4.0, 0.0), time, may_stop=True)
        move.start(scene.situation)
        assert scene.carry_on(move, time + 1.0) is None
        ending = scene.carry_on(move, time + 3.0, pose=(3.0, 0.5, 2.0))
        assert (ending.outcome, ending.cause.reason) == (outcome, Reason.DETOUR_ROUND_PEOPLE)


@pytest.mark.parametrize(("coverage", "goal_x"), [(EVERYWHERE, 3.8), (NOWHERE, None)])
def test_the_robot_goes_nearer_to_a_stop_that_is_seen_deserted_if_the_navigator_will_not_go_there(coverage, goal_x):
    scene = Scene(stops("b"))
    scene.state.room.found_taken(B, 0.0)
    scene.at(20.0, coverage=coverage)
    move = rules.Travel(scene.state, B, (0.0, 0.0), 20.0, may_stop=True)
    move.start(scene.situation)
    assert scene.carry_on(move, 21.0) is None
    assert scene.carry_on(move, 32.0).reason is Reason.GAP_IS_TOO_NARROW
    look = scene.ask(rules.look_closer_at_a_deserted_stop)
    assert (look and round(look.goal[0], 1)) == goal_x
