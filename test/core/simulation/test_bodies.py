from collections import Counter

import numpy as np

from crowd_tour_core.simulation.bodies import BodyPool


def settle(bodies, most=100):
    moves = bodies.begin_moves(most)
    for body, _ in moves:
        bodies.end_move(body, success=True)
    return moves


def along_x(*xs):
    return np.array([[x, 0.0] for x in xs]).reshape(-1, 2)


def test_the_nearest_people_get_the_bodies_and_are_moved_first():
    bodies = BodyPool(2, 0.0)
    bodies.follow("abc", along_x(0, 8, 11), robot=(10, 0))
    assert [place for _, place in settle(bodies)] == [(11, 0), (8, 0)]


def test_a_person_keeps_their_body_which_is_parked_when_they_leave():
    bodies = BodyPool(2, 0.1)
    bodies.follow("ab", along_x(1, 2), robot=None)
    lent = {place[0]: body for body, place in settle(bodies)}
    bodies.follow("ba", along_x(0.5, 1.05), robot=None)
    assert settle(bodies) == [(lent[2], (0.5, 0))]
    bodies.follow("b", along_x(0.5), robot=None)
    assert settle(bodies) == [(lent[1], None)]


def test_a_body_has_one_move_at_a_time_and_a_failed_move_is_made_again():
    bodies = BodyPool(1, 0.0)
    bodies.follow("a", along_x(1), robot=None)
    assert bodies.begin_moves(5) == [(0, (1, 0))]
    bodies.end_move(0, success=False)
    assert bodies.begin_moves(5) == [(0, (1, 0))]
    bodies.follow("a", along_x(2), robot=None)
    assert bodies.begin_moves(5) == []


def test_with_too_few_calls_the_near_move_more_often_and_the_far_still_move():
    bodies, moves = BodyPool(3, 0.0), Counter()
    for frame in range(200):
        bodies.follow("abc", np.outer([1, 5, 30], [np.cos(frame / 20), np.sin(frame / 20)]), robot=(0, 0))
        moves.update(body for body, _ in settle(bodies, most=1))
    assert moves[0] > moves[1] > moves[2] > 5


def test_a_far_body_is_moved_only_when_it_is_off_by_more():
    bodies = BodyPool(2, 0.03)
    bodies.follow("ab", along_x(1, 20), (0, 0))
    settle(bodies)
    bodies.follow("ab", along_x(1.2, 20.2), (0, 0))
    assert settle(bodies) == [(0, (1.2, 0))]


def test_a_body_that_the_world_lacks_is_not_lent():
    bodies = BodyPool(2, 0.03)
    bodies.follow("ab", along_x(1, 2), (0, 0))
    bodies.missing.add(0)
    bodies.follow("ab", along_x(1, 2), (0, 0))
    assert settle(bodies) == [(1, (1, 0))]
