import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.cluster.hierarchy import fcluster, linkage

import guided
from crowd_tour_core.groups.belief import GroupBelief
from crowd_tour_core.groups.clusters import LINK_M, clusters
from crowd_tour_core.groups.fitting import fit_group_habits
from crowd_tour_core.groups.habits import NO_GROUPS, STEP_S
from crowd_tour_core.groups.walking import WalkingDistances
from crowd_tour_core.learning.venue import log_stays
from crowd_tour_core.space.free_space import free_space
from crowd_tour_core.tracking.velocity import VelocityEstimator
from venues import SQUARE, recording_of

SPACE = free_space(guided.GRAPH, guided.floor())


def place(habits, room):
    return int(np.hypot(*(habits.xy - guided.ROOMS[room]).T).argmin())


def stays_per_s(habits):
    return np.linalg.solve(np.eye(len(habits.xy)) - habits.onward[:-1, :-1].T, habits.entering)


def habits_of(recording):
    return fit_group_habits(log_of(recording))


def log_of(recording):
    frames, velocities = recording.truth, VelocityEstimator()
    people = [velocities.update(second, *frames.at(second)) for second in frames.seconds.tolist()]
    motion = np.vstack([np.column_stack([each.heading, each.speed, each.still_s]) for each in people])
    return log_stays(recording, motion, SPACE)


@given(st.integers(0, 10**6))
def test_clusters_are_those_of_single_linkage(seed):
    xy = np.random.default_rng(seed).uniform(0, 8, (20, 2))
    labels = fcluster(linkage(xy), LINK_M, "distance")
    expected = {frozenset(np.flatnonzero(labels == label).tolist()) for label in labels}
    assert {frozenset(rows.tolist()) for rows in clusters(xy, free_space(SQUARE, None))} == expected


def test_a_wall_parts_people_and_a_door_does_not():
    assert len(clusters(np.array([(9.4, 2.0), (10.6, 2.0)]), SPACE)) == 2
    assert len(clusters(np.array([(9.4, 5.0), (10.6, 5.0)]), SPACE)) == 1


def test_places_stays_and_routes_are_learned():
    habits = guided.model().venue.groups
    b, c, d = (place(habits, room) for room in "bcd")
    np.testing.assert_allclose(habits.xy[[b, c, d]], [guided.ROOMS[room] for room in "bcd"], atol=0.3)
    assert len(habits.xy) == 3
    assert np.exp(habits.stay[0]) == pytest.approx(guided.STAY_S, rel=0.1)
    assert habits.onward[[b, c, d, -1]].argmax(axis=1).tolist() == [c, d, 3, b]
    assert stays_per_s(habits) == pytest.approx(1 / 400, rel=0.05)


def test_a_group_is_followed_by_its_size_where_the_tracker_loses_its_ids():
    tracks = [track for n in range(3) for track in guided.group(30 + 400 * n, "bcd")]
    pieces = [track[first : first + 55] for track in tracks for first in range(0, len(track), 55)]
    habits = habits_of(recording_of(guided.guard(1200), *pieces))
    assert habits.onward[place(habits, "b")].argmax() == place(habits, "c")


def test_a_venue_without_groups_has_no_habits():
    assert habits_of(recording_of(guided.guard(300))) is NO_GROUPS


def test_the_survival_of_stays_is_nearly_log_normal():
    habits = guided.model().venue.groups
    truth = stats.lognorm(habits.stay[1], scale=np.exp(habits.stay[0])).sf(STEP_S * np.arange(len(habits.survival)))
    np.testing.assert_allclose(habits.survival, truth, atol=0.03)


def test_walking_distances_go_round_walls():
    distances = WalkingDistances(SPACE, np.array([(12.0, 1.0)]))
    assert distances.at(np.array([(8.0, 1.0), (15.0, 1.0)]))[:, 0] == pytest.approx([8.0, 3.0], rel=0.15)


def test_the_forecast_agrees_with_groups_that_are_drawn_from_the_chain():
    habits, random = guided.model().venue.groups, np.random.default_rng(0)
    belief, b = GroupBelief(habits, WalkingDistances(SPACE, habits.xy)), place(habits, "b")
    everywhere, chain = np.ones(3, bool), belief._chain
    belief.observe(0.0, everywhere, ~everywhere)
    belief.observe(1.0, everywhere, np.arange(3) == b)
    there, draws = np.zeros((80, 3)), 3000

    def wander(at, step):
        while at < 3 and step < 80:
            stay = 1 + int((habits.survival[1:] > random.random()).sum())
            there[step : step + stay, at] += 1 / draws
            onward = random.choice(4, p=habits.onward[at])
            at, step = onward, step + stay + chain.walk_steps[at, min(onward, 2)]

    for _ in range(draws):
        wander(b, 0)
        for step, at in np.argwhere(random.random((79, 3)) < habits.entering * STEP_S):
            wander(at, step + 1)
    forecast = belief.forecast(1.0, 80)
    np.testing.assert_allclose(forecast.staying + forecast.later, there, atol=0.05)


def test_clusters_of_walkers_are_not_expected_to_stop_where_most_pass_through():
    log = log_of(guided.day(2))
    assert fit_group_habits(log).onward[-1, -1] < 0.2
    log.walking_s = 3000
    assert fit_group_habits(log).onward[-1, -1] > 0.9
