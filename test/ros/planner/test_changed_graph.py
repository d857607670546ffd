"""The planner's state when the transit nodes have been renumbered, and as earlier versions saved it."""

import shutil
from dataclasses import replace

import pytest

from crowd_tour_core.formats.requests import write_request
from crowd_tour_core.models.default import default_model
from crowd_tour_core.planning.request import Stop, TourRequest
from crowd_tour_core.space.graph import Graph
from crowd_tour_ros.planner.state_store import CLOSURES, UNFINISHED, StateStore
from saving import refused
from venues import LINE, ROOT, graph_of, stops


def two_ways(north, south, shift_m=0.0):
    graph = graph_of({"a": (0, 0), "b": (12, 0), north: (6 + shift_m, 5), south: (6, -5)}, f"a{north}b{south}a")
    return default_model(Graph(dict(zip(graph.names, graph.xy.tolist(), strict=True)), graph.edge_names, "12"))


OLD, NEW = two_ways("1", "2"), two_ways("2", "1", shift_m=0.4)


@pytest.fixture(params=["restart", "for_model", "for_model without a folder"])
def stores(request, tmp_path):
    """A store on the old graph, and a way to get the one on the new graph."""
    old = StateStore(None if "without" in request.param else tmp_path, OLD)
    return old, lambda: StateStore(tmp_path, NEW) if request.param == "restart" else old.for_model(NEW)


def test_a_closure_stays_in_its_corridor_and_can_be_opened_there(stores):
    old, rebuilt = stores
    old.set_closed({OLD.graph.edge("a", "1")}, True)
    new = rebuilt()
    assert new.closed == {NEW.graph.edge("a", "2")}
    assert "now closes 'a' to '2'" in new.warnings[0]
    new.set_closed(new.closed, False)
    assert new.closed == new.for_model(OLD).closed == set()


def test_a_tour_keeps_the_places_of_its_start_and_its_closed_edges(stores):
    old, rebuilt = stores
    old.keep(tour := TourRequest("1", stops("b"), closed=(("1", "b"),)))
    new = rebuilt()
    assert new.unfinished() == replace(tour, start="2", closed=(("2", "b"),))
    assert "its start '1' is now '2'" in new.warnings[-1]


def test_a_tour_to_a_transit_node_that_is_elsewhere_now_is_not_resumed(stores):
    old, rebuilt = stores
    old.keep(TourRequest("a", stops("1b")))
    with refused("'1' is no longer at (6.0, 5.0)"):
        rebuilt().unfinished()


def test_the_released_files_open_whole_and_get_their_places_at_once(tmp_path):
    shutil.copy(ROOT / "test/core/formats/stored/version-2-closures.yaml", tmp_path / CLOSURES)
    write_request(tour := TourRequest("b", (Stop("c", 5.0),), closed=(("a", "b"),)), tmp_path / UNFINISHED)
    store = StateStore(tmp_path, default_model(LINE))
    assert store.closed == {LINE.edge("b", "a"), LINE.edge("b", "c")}
    assert (store.unfinished(), store.warnings, store.problem) == (tour, [], None)

    renamed = graph_of({"a": (0, 0), "x": (6, 0), "c": (12, 0)}, "axc")
    store = StateStore(tmp_path, default_model(renamed))
    assert store.closed == {renamed.edge("x", "a"), renamed.edge("x", "c")}
    assert store.unfinished() == replace(tour, start="x", closed=(("a", "x"),))


def test_a_released_closure_of_a_missing_edge_waits_for_its_stops_but_never_for_a_transit_node(tmp_path):
    write_request(TourRequest(closed=(("b", "c"), ("a", "1"))), tmp_path / CLOSURES)
    elsewhere = default_model(graph_of({"p": (0, 0), "q": (1, 0)}, "pq"))
    assert " ".join(StateStore(tmp_path, elsewhere).warnings).count("fits no edge") == 2
    assert StateStore(tmp_path, default_model(LINE)).closed == {LINE.edge("b", "c")}
    assert StateStore(tmp_path, OLD).closed == set()
