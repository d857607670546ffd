"""The order of a tour, its alternatives, its tasks and what it announces."""

from itertools import product

import networkx as nx
import numpy as np
import pytest

import crowd_tour_core as ct
from closed_loop import FOSSILS, Loop
from crowd_tour_core.formats.graphs.files import write_graph
from crowd_tour_core.formats.requests import read_request, write_request
from crowd_tour_core.formats.task_durations import read_task_durations, write_task_durations
from crowd_tour_core.models.default import default_model
from crowd_tour_core.planning.request import build_problem
from crowd_tour_core.planning.selection import TravelTimes
from crowd_tour_core.planning.viewpoints import KEEP_S, best_viewpoints
from crowd_tour_core.simulation.synthetic import grid_venue
from crowd_tour_core.touring.tasks import TaskCall, TaskDurations
from saving import saved
from scenes import group_at
from step_robot import Robot, served
from venues import LINE, SHARED, SQUARE, recording_of, ring, standing, stops

MADAMA = SHARED / "formats/graphs/madama.yaml"
TALK = ct.Stop("fossils", 10, task="say", task_input="These are old.")


@pytest.mark.parametrize("order", [{"in_order": True}, {"precedences": (("c", "b", "a"),)}])
def test_an_order_is_kept_on_every_lap_and_after_a_restart(order, tmp_path):
    robot = Robot(LINE, ct.TourRequest("a", stops("cba", dwell_s=1), laps=2, **order))
    while not robot.tour.agenda.visited:
        robot.do(robot.next())
    write_request(robot.tour.remainder(), tmp_path / "left.yaml")
    assert served(Robot(LINE, read_request(tmp_path / "left.yaml")).finish()) == "cbacba"


def test_a_tour_file_has_all_of_the_story(tmp_path):
    text = (
        "in_order: true\nguided: yes\nend_if_alone: true\nprecedences: [[a, b, c]]\n"
        "stops: [{node: a, alternatives: [d], task: say, task_input: 'No: 1', task_timeout_s: 60}, b, c]"
    )
    (tmp_path / "tour.yaml").write_text(text)
    first = ct.Stop("a", alternatives=("d",), task="say", task_input="No: 1", task_timeout_s=60)
    flags = {"in_order": True, "guided": True, "end_if_alone": True}
    request = ct.TourRequest(stops=(first, *stops("bc")), precedences=(("a", "b", "c"),), **flags)
    assert read_request(tmp_path / "tour.yaml") == request
    write_request(request, tmp_path / "again.yaml")
    assert read_request(tmp_path / "again.yaml") == request


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ({"stops": (ct.Stop("a", alternatives=("b",)), ct.Stop("b"))}, "'b' is named 2 times"),
        ({"stops": (ct.Stop("a", alternatives=("x",)),)}, "no node 'x'"),
        ({"stops": (ct.Stop("a", alternatives="b"),)}, "must be a list"),
        ({"stops": (ct.Stop("a", task="Say hello"),)}, "is its input"),
        ({"stops": (ct.Stop("a", task_input="Hello"),)}, "names no task"),
        ({"stops": (ct.Stop("a", task="say", task_timeout_s=-1),)}, "above 0 s"),
        ({"end_if_alone": True}, "only to a tour that is guided"),
        ({"stops": stops("ab"), "in_order": True, "precedences": (("b", "a"),)}, "in a circle"),
    ],
)
def test_a_faulty_story_is_refused_with_the_cause(request_, cause):
    with pytest.raises(ct.TourRefusedError, match=cause):
        build_problem(LINE, ct.TourRequest(**request_))


@pytest.mark.parametrize("seed", range(5))
def test_the_viewpoints_are_the_best_of_all_combinations(seed):
    graph, random = grid_venue(4, 3), np.random.default_rng(seed)
    choices = random.permutation(np.arange(1, 10)).reshape(3, 3).tolist()
    penalty_s = dict(enumerate(random.uniform(0, 20, 12)))
    problem = build_problem(graph, ct.TourRequest(stops=tuple(ct.Stop(graph.names[nodes[0]]) for nodes in choices)))
    times = TravelTimes(default_model(graph).pace, random.uniform(1, 20, len(graph.tail)))
    seconds = dict(nx.all_pairs_dijkstra_path_length(graph.network(), weight=lambda a, b, e: times.edge_s[e["edge"]]))

    def cost_s(nodes):
        driving_s = sum(seconds[a][b] for a, b in nx.utils.pairwise((0, *nodes)))
        return driving_s + sum(penalty_s[node] + KEEP_S * (node not in problem.stops) for node in nodes)

    assert cost_s(best_viewpoints(problem, choices, times, penalty_s, 0.0)) == min(map(cost_s, product(*choices)))


@pytest.mark.parametrize(
    ("people", "node"), [((), "fossils"), ([*group_at(FOSSILS), *ring(FOSSILS, 1.7, 14)], "dinosaur")]
)
def test_an_exhibit_is_shown_from_its_alternative_when_a_group_holds_it(people, node):
    result = Loop(people, stops=(ct.Stop("fossils", 5, alternatives=("dinosaur",)),)).finish()
    assert result.completed
    assert [(step.to_node, step.stop_id) for step in result.steps if step.kind == "dwell"] == [(node, "fossils")]
    assert result.duration < 120


def test_a_stop_that_is_cut_off_is_served_from_an_alternative():
    request = ct.TourRequest("a", (ct.Stop("c", 1, alternatives=("b",)),))
    assert served(Robot(LINE, request, closed=[LINE.edge("b", "c")]).finish()) == "b"


def test_an_alternative_is_taken_though_another_stop_is_cut_off_too():
    robot = Robot(SQUARE, ct.TourRequest("a", (ct.Stop("b", 1, alternatives=("d",)), ct.Stop("c", 1))))
    robot.closed = {edge for edge, (_, head) in enumerate(SQUARE.edge_names) if head in "bc"}
    result = robot.finish()
    assert (served(result), list(result.missed)) == ("d", ["c"])


def test_an_added_stop_neither_shares_a_node_with_another_nor_moves_it():
    robot = Robot(LINE, ct.TourRequest("a", (ct.Stop("c", 1, alternatives=("b",)),)))
    assert robot.next().to_node == "b"
    with pytest.raises(ct.InputError, match="'b' belongs to the stop 'c'"):
        robot.executive.add_stops(stops("b"), (), robot.now)
    robot.executive.add_stops(stops("a"), (), robot.now)
    assert robot.tour.skip() == "c"


def test_a_pause_is_announced_at_once_even_in_a_hold():
    robot = Robot(LINE, ct.TourRequest("a", stops("a", hold=True)))
    robot.next()
    for is_paused, kind in ((True, "paused"), (False, "resumed")):
        robot.tour.pause(is_paused)
        assert robot.executive.has_news
        assert (robot.next().kind, [each.kind for each in robot.command.announcements]) == ("hold", [kind])


@pytest.mark.skipif(not MADAMA.exists(), reason="needs the authors' graph of Palazzo Madama")
def test_the_authors_museum_is_toured_with_one_viewpoint_for_each_exhibit(tmp_path):
    write_graph(ct.read_graph(MADAMA), tmp_path / "graph.geojson")
    write_graph(ct.read_graph(tmp_path / "graph.geojson"), tmp_path / "graph.yaml")
    graph, floor = ct.read_graph(tmp_path / "graph.yaml"), ct.read_floor(SHARED / "arena/venues/palace/floor.yaml")
    ct.write_model(ct.blank_model(graph, floor, ct.Robot(0.7, 0.3, 1.0)), tmp_path / "model")
    assert graph.alternatives == {f"vertex{first}": (f"vertex{first + 1}",) for first in range(2, 11, 2)}
    group = [*group_at((7.27, 1.47)), *ring((7.27, 1.47), 1.7, 14)]
    crowd = recording_of(*(standing(x, y, 900) for x, y in group))
    tour = ct.simulate(crowd, ct.read_model(tmp_path / "model"), 20, request=ct.TourRequest(guided=True))
    assert tour.completed
    assert [each.stop_id for each in tour.announcements if each.kind == "arrived"] == list(graph.stops)
    assert "vertex3" not in [step.to_node for step in tour.steps]


def at_the_task(stop=TALK, **request):
    loop = Loop(stops=(stop, ct.Stop("dinosaur")), in_order=True, **request)
    while not (loop.commands and loop.commands[-1].task):
        loop.tick()
    return loop


def outcomes(result):
    steps = [str(step.outcome) for step in result.steps if step.kind == "task"]
    assert [each.outcome for each in result.announcements if each.kind == "task_ended"] == steps
    return steps


def test_a_task_lasts_until_its_result_and_its_duration_is_learned():
    loop = at_the_task()
    assert loop.commands[-1].task[:3] == ("say", "These are old.", "fossils")
    for _ in range(24):
        loop.tick()
    loop.controller.finish_task()
    result = loop.finish()
    assert (result.completed, outcomes(result)) == (True, ["done"])
    assert loop.tour.agenda.durations.expected_s(TALK) == 25.0
    with pytest.raises(ct.InputError, match="no task is under way"):
        loop.controller.finish_task()


def test_a_task_that_fails_or_times_out_leaves_its_stop_missed():
    failed, late = at_the_task(), at_the_task(ct.Stop("fossils", task="say", task_timeout_s=5))
    failed.controller.finish_task(False, "no voice")
    for loop, outcome, why in ((failed, "failed", "failed: no voice"), (late, "timed_out", "did not end within 5 s")):
        result = loop.finish()
        assert (outcomes(result), result.missed) == ([outcome], {"fossils": f"its task say {why}"})
        assert [stop.task for stop in loop.tour.remainder().stops] == ["say"]


def test_a_paused_task_is_called_again_and_a_canceled_one_is_not():
    loop = at_the_task()
    loop.controller.pause()
    loop.tick()
    assert loop.commands[-1].task is None
    loop.controller.resume()
    loop.tick()
    assert loop.commands[-1].task
    loop.controller.cancel()
    result = loop.finish()
    assert (outcomes(result), loop.commands[-1].task) == (["paused", "canceled"], None)
    assert [str(each.kind) for each in result.announcements] == [
        *("leaving", "arrived", "paused", "task_ended", "resumed", "task_ended", "finished")
    ]


def test_a_hold_says_whether_it_was_released_and_a_release_for_another_stop_is_refused():
    robot = Robot(LINE, ct.TourRequest("a", stops("ab", hold=True)))
    robot.next()
    with pytest.raises(ct.InputError, match="held at 'a', and not at 'b'"):
        robot.tour.release("b")
    assert robot.tour.release("a") == "a"
    holds = [step for step in robot.finish().steps if step.kind == "hold"]
    assert [(step.stop_id, step.outcome) for step in holds] == [("a", "done"), ("b", "timed_out")]


def test_a_simulated_task_takes_its_estimate():
    request = ct.TourRequest(stops=(ct.Stop("b", 7, task="say"),))
    tour = ct.simulate(recording_of(standing(9, 9, 99)), default_model(LINE), 1, request=request, world="paper")
    assert [(step.arrive - step.depart, step.outcome) for step in tour.steps if step.kind == "task"] == [(7, "done")]


def test_durations_are_kept_without_the_inputs_and_serve_for_new_ones(tmp_path):
    durations = TaskDurations().plus(TaskCall("say", TALK.task_input, "fossils", 0.0), 40.0)
    write_task_durations(durations, path := tmp_path / "durations.yaml")
    assert (read_task_durations(path), "old" in path.read_text()) == (durations, False)
    others = ct.Stop("a", task="say"), ct.Stop("a", 9, task="say"), ct.Stop("a", task="open")
    assert list(map(durations.expected_s, (TALK, *others))) == [40.0, 40.0, 9.0, 0.0]
    with pytest.raises(ct.InputError, match="line 3: a duration must be 0 to"):
        read_task_durations(saved(tmp_path, "format: crowd-tour task durations\nversion: 1\nseconds: {say: -1}"))
