import pytest

from crowd_tour_core.congestion.pace import KEPT, UNKNOWN_COUNT, UNKNOWN_TURN, Traversal
from crowd_tour_core.formats.traversals import log_traversals, logged_edges, read_traversals
from saving import AS_SAVED, refused, saved
from venues import LINE, graph_of


@pytest.fixture
def log(tmp_path):
    log_traversals(tmp_path / "log", [(LINE, Traversal(10.5, LINE.edge("a", "b"), 2, 7.0, 1.5))])
    log_traversals(tmp_path / "log", [(LINE, Traversal(17.5, LINE.edge("b", "c"), UNKNOWN_COUNT, 6.0))])
    return tmp_path / "log"


@pytest.mark.parametrize("way", AS_SAVED)
def test_a_log_reads_back(log, way):
    found, warnings = read_traversals(saved(log.parent, AS_SAVED[way](log.read_text())), LINE)
    assert found.rows() == [(10.5, 0, 2, 7, 1.5), (17.5, 2, UNKNOWN_COUNT, 6, UNKNOWN_TURN)]
    assert warnings == []


def test_a_line_torn_anywhere_costs_that_line_only(log):
    whole = log.read_bytes()
    for cut in range(whole.index(b"\n") + 2, len(whole) - 1, 7):
        log_traversals(saved(log.parent, whole[:cut], "log"), [(LINE, Traversal(30.0, 1, 0, 5.0))])
        found, warnings = read_traversals(log, LINE)
        assert (found.depart.tolist(), warnings) == ([10.5, 30], ["line 2 is cut short and was left out"])


def test_edges_that_have_changed_are_left_out(log):
    found, warnings = read_traversals(log, graph_of({"a": (0, 0), "b": (6, 0), "c": (13, 0)}, "abc"))
    assert found.depart.tolist() == [10.5]
    assert warnings == ["1 traversals are of edges that this graph does not have"]
    assert logged_edges(log) == ({("a", "b"): 1, ("b", "c"): 1}, [])


def test_only_the_last_are_kept(log):
    first, second = log.read_text().splitlines(keepends=True)
    assert read_traversals(saved(log.parent, first + second * KEPT), LINE)[0].depart.tolist() == [17.5] * KEPT


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', "version is 2"),
        ("7.0", "-7.0", "not possible"),
        ("10.5", "1e308", "not possible"),
        ("10.5", "NaN", "depart must be a number, not NaN"),
        ("7.0", "null", "seconds must be a number, not null"),
        ("seconds", "secnds", "'secnds'"),
        ("{", "time,", "not from a log"),
    ],
)
def test_a_fault_is_named(log, old, new, cause):
    with refused("file, line 1", cause):
        read_traversals(saved(log.parent, log.read_text().replace(old, new)), LINE)


def test_a_log_of_nothing_but_torn_lines_is_refused(tmp_path):
    with refused("line 10001", "limit"):
        read_traversals(saved(tmp_path, "{\n" * 20_000), LINE)
