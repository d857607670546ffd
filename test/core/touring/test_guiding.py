"""Guided tours: the escort alone, and whole tours with simulated visitors."""

import math
from dataclasses import replace

import numpy as np
import pytest

import crowd_tour_core as ct
from closed_loop import ENTRANCE, Loop, museum_model
from crowd_tour_core.driving.audience_room import has_room_to_stand
from crowd_tour_core.driving.nearby_people import NOBODY
from crowd_tour_core.simulation.visitors import BRISK, SLOW, Visitors
from crowd_tour_core.space.floor import FREE, OCCUPIED, Floor
from crowd_tour_core.space.geometry import NO_POSITIONS, bearing, turn_angle
from crowd_tour_core.touring import rules
from crowd_tour_core.touring.activities.wait import AskForRoom
from crowd_tour_core.tracking.coverage import EVERYWHERE, SensorCoverage
from scenes import Scene
from venues import graph_of, stops

AHEAD = SensorCoverage.of([[(4, -5), (20, -5), (20, 5), (4, 5)]])


def file_behind(x, first_m):
    return np.array([(x - first_m - 0.7 * (rank // 2), 0.3 * (-1) ** rank) for rank in range(6)])


def guide(**request):
    """The robot has driven from a to x = 4."""
    scene = Scene(stops("c"), guided=True, **request)
    for second in range(5):
        look(scene, second, file_behind(second, 1.5), x=second)
    return scene


def look(scene, time, followers, x=4.0, coverage=EVERYWHERE):
    scene.at(time, pose=(x, 0.0, 0.0), people=replace(NOBODY, followers=followers), coverage=coverage)
    scene.state.look_after_audience(scene.situation)
    return scene.state.escort


def test_the_robot_slows_down_and_then_waits_until_the_audience_has_caught_up():
    scene = guide()
    seen = [
        (escort.speed_limit, escort.is_waiting)
        for second, first_m in enumerate([1.5, 3.0, 4.5, 3.0, 1.5], 5)
        if (escort := look(scene, second, file_behind(4.0, first_m)))
    ]
    assert [is_waiting for _, is_waiting in seen] == [False, False, True, True, False]
    assert seen[0][0] is seen[4][0] is None
    assert 0.0 < seen[2][0] < seen[1][0] < scene.model.robot.top_speed


def test_a_wait_for_stragglers_is_bounded():
    scene = guide()
    waits = [look(scene, second, file_behind(4.0, 6.0)).is_waiting for second in range(5, 50)]
    assert waits == [True] * 30 + [False] * 15
    assert scene.state.escort.speed_limit is None


@pytest.mark.parametrize(("coverage", "is_gone"), [(EVERYWHERE, True), (AHEAD, False)])
def test_an_audience_is_only_gone_if_its_place_is_seen_to_be_empty(coverage, is_gone):
    scene = guide(end_if_alone=True)
    waits = [look(scene, second, NO_POSITIONS, coverage=coverage).is_waiting for second in range(5, 40)]
    assert (any(waits), scene.state.escort.is_alone) == (is_gone, is_gone)
    assert str(scene.state.failure) == ("the audience has left" if is_gone else "None")


def walled(gap_m):
    """A wall along x = 3, with a gap round y = 0."""
    cells = np.full((200, 400), FREE, np.int8)
    cells[:, 158:162] = OCCUPIED
    cells[100 - round(10 * gap_m) : 100 + round(10 * gap_m), 158:162] = FREE
    return Floor(cells, 0.05, (-5.0, -5.0, 0.0))


def test_the_robot_waits_round_a_corner_where_its_audience_cannot_see_it():
    scene, beside_door = Scene(stops("c"), floor=walled(1.2), guided=True), np.array([(2.2, 2.2), (2.0, 2.6)])
    assert look(scene, 1.0, beside_door, x=4.5).is_waiting
    assert not look(scene, 2.0, beside_door * (1, 0.1), x=4.5).is_waiting


def test_a_guided_tour_keeps_off_a_way_that_only_the_robot_fits():
    with pytest.raises(ct.TourRefusedError, match=r"visitors need ways of 0\.75 m, and 'a' to 'b'"):
        Scene(stops("c"), floor=walled(0.6), guided=True)
    assert not Scene(stops("c"), floor=walled(0.6)).state.agenda.closed
    assert not Scene(stops("c"), floor=walled(1.0), guided=True).state.agenda.closed


def test_a_stop_with_room_for_the_robot_alone_is_taken_for_a_guide():
    strangers = [(6.0 + x, y) for x in np.arange(-2.4, 2.5, 0.8) for y in (-2.4, -1.7, -1.0, 1.0, 1.7, 2.4)] + [
        (7.4, 0),
        (8.2, 0),
    ]
    for is_guided in (False, True):
        scene = Scene(stops("b"), guided=is_guided)
        scene.state.take_stock(scene.at(standing=strangers))
        assert bool(scene.state.room.taken) == is_guided
    assert has_room_to_stand(scene.model.free_space, (6.0, 0.0), np.array(strangers), size=2)


def test_a_guide_waits_farther_from_the_way_than_a_robot_alone():
    poses = Scene(stops("c"), floor=walled(9.0)).state.poses
    alone, guide = (poses.spot_to_wait(NOBODY, (3.0, 0.0), 0.1, group_m) for group_m in (0.0, 1.3))
    assert abs(guide[1]) > abs(alone[1]) + 0.8


@pytest.mark.parametrize(
    ("is_guided", "is_heard", "asks"), [(True, False, True), (False, True, True), (False, False, False)]
)
def test_people_in_the_way_get_one_moment_to_make_room_if_anybody_can_ask_them(is_guided, is_heard, asks):
    scene = Scene(
        stops("c"), graph_of({"a": (0, 0), "b": (5, 0), "c": (12, 0)}, "abc"), floor=walled(1.2), guided=is_guided
    )
    scene.at(standing=[(3.0, -0.3), (3.0, 0.3)], is_heard=is_heard)
    wait = scene.ask(rules.ask_people_to_make_room)
    assert isinstance(wait, AskForRoom) == asks
    if asks:
        wait.start(scene.situation)
        assert (wait.review_at, scene.ask(rules.ask_people_to_make_room)) == (4.0, None)


class Guide(Loop):
    """Visitors follow the robot through the museum, until they leave."""

    def __init__(self, temper, leave_at=math.inf, **request):
        super().__init__(stops=(ct.Stop("fossils", 20), ct.Stop("dinosaur", 20), ct.Stop("atrium", 20)), **request)
        self.visitors, self.leave_at, self.seen = Visitors(8, temper, museum_model().free_space), leave_at, []

    def frame(self):
        ids, xy = super().frame()
        if self.now < self.leave_at:
            ids, xy = self.visitors.among(ids, xy, self.now, self.trail[-1][:2], self.goals[-1] is not None)
            self.seen.append((self.now, self.trail[-1], xy[-8:]))
        return ids, xy


def kinds(result):
    return [str(each.kind) for each in result.announcements]


def test_an_audience_costs_little_time_and_is_faced_during_each_talk():
    loop = Guide(BRISK, guided=True)
    result, alone = loop.finish(), Guide(BRISK, leave_at=0).finish()
    assert result.completed
    assert result.duration < 1.15 * alone.duration
    assert kinds(result) == ["leaving", "arrived"] * 3 + ["finished"]
    for talk in (step for step in result.steps if step.kind == "dwell"):
        pose, xy = next((pose, xy) for time, pose, xy in loop.seen if time >= talk.depart + 15)
        assert turn_angle(pose[2], bearing(pose[:2], tuple(xy.mean(axis=0)))) < math.radians(60)


def test_slow_visitors_are_not_left_behind_and_are_there_as_each_talk_begins():
    loop = Guide(SLOW, guided=True)
    result = loop.finish()
    metres = {time: np.hypot(*(xy - pose[:2]).T) for time, pose, xy in loop.seen}
    assert result.completed
    assert np.mean([np.median(each) > 5.0 for each in metres.values()]) < 0.02
    assert all(np.median(metres[step.depart]) < 4.0 for step in result.steps if step.kind == "dwell")
    assert any(command.speed_limit for command in loop.commands)
    assert loop.commands[-1].speed_limit is None


def test_people_who_tag_along_break_off_no_talk():
    result = Guide(BRISK).finish()
    assert [step.outcome for step in result.steps if step.kind == "dwell"] == ["done"] * 3


@pytest.mark.parametrize("end_if_alone", [False, True])
def test_once_everybody_has_left_the_robot_says_so_and_does_as_the_request_says(end_if_alone):
    result = Guide(BRISK, leave_at=45, guided=True, end_if_alone=end_if_alone).finish()
    assert kinds(result).count("audience_lost") == 1
    assert (result.completed, result.reason) == ((False, "the audience has left") if end_if_alone else (True, ""))


def test_visitors_keep_off_the_walls_and_the_robot():
    loop = Guide(SLOW, guided=True)
    loop.finish()
    assert min(museum_model().free_space.room_at(xy).min() for _, _, xy in loop.seen) > 0.0
    assert min(np.hypot(*(xy - pose[:2]).T).min() for _, pose, xy in loop.seen) > 0.45
    assert math.dist(loop.seen[0][2].mean(axis=0), ENTRANCE) < 2.0
