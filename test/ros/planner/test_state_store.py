import pytest

from crowd_tour_core.congestion.pace import KEPT, Traversal
from crowd_tour_core.formats.traversals import MAX_LOG_BYTES
from crowd_tour_core.models.default import default_model
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.support.errors import InputError
from crowd_tour_ros.planner.state_store import CLOSURES, LOG, UNFINISHED, StateStore
from venues import LINE, graph_of, stops

MODEL = default_model(LINE)
DAMAGE = {
    "NUL bytes at the end": lambda whole: whole + bytes(4096),
    "NUL bytes at the start": lambda whole: bytes(300) + whole,
    "NUL bytes between lines": lambda whole: whole.replace(b"\n", b"\n" + bytes(50)),
    "a megabyte of NUL bytes": lambda whole: whole + bytes(2**20),
    "stray bytes": lambda whole: b"\x1f\x8b\xff\n" + whole + b"[1, 2]\n\xfe",
}


@pytest.fixture
def folder(tmp_path):
    state_store = StateStore(tmp_path, MODEL)
    state_store.drove([Traversal(1.0, 0, 0, 7.0, 0.5), Traversal(8.0, 2, 1, 9.0, 0.0)])
    state_store.set_closed({1}, True)
    state_store.keep(TourRequest("b", stops("c", radius_m=0.5)))
    return tmp_path


def test_all_three_files_are_read_back(folder):
    state_store = StateStore(folder, MODEL)
    assert state_store.pace.traversals.rows() == [(1, 0, 0, 7, 0.5), (8, 2, 1, 9, 0)]
    assert (state_store.closed, state_store.unfinished()) == ({1}, TourRequest("b", stops("c", radius_m=0.5)))
    assert (state_store.warnings, state_store.problem) == ([], None)


@pytest.mark.parametrize("how", DAMAGE)
def test_a_damaged_log_loses_no_whole_line_and_is_written_to_again(folder, how):
    (folder / LOG).write_bytes(DAMAGE[how]((folder / LOG).read_bytes()))
    StateStore(folder, MODEL).drove([Traversal(20.0, 1, 0, 6.0)])
    assert StateStore(folder, MODEL).pace.traversals.depart.tolist() == [1, 8, 20]


@pytest.mark.parametrize("name", [LOG, CLOSURES, UNFINISHED])
@pytest.mark.parametrize("content", [bytes(200), b"", b"{[: \xff", None], ids=["zeros", "empty", "noise", "a folder"])
def test_no_state_file_stops_the_planner_from_starting(folder, name, content):
    (folder / name).unlink()
    (folder / name).mkdir() if content is None else (folder / name).write_bytes(content)
    state_store = StateStore(folder, MODEL)
    assert state_store.closed == (set() if name == CLOSURES else {1})
    assert name != CLOSURES or "no edge is closed" in state_store.problem
    if name == UNFINISHED:
        with pytest.raises(InputError, match="unfinished"):
            state_store.unfinished()


def test_a_closure_that_fits_no_edge_is_reported_and_kept(folder):
    state_store = StateStore(folder, default_model(graph_of({"a": (0, 9), "b": (6, 9)}, "ab")))
    assert state_store.closed == set()
    assert "from 'b' at (6.0, 0.0) to 'a' at (0.0, 0.0) fits no edge" in " ".join(state_store.warnings)
    state_store.set_closed({0}, True)
    assert state_store.for_model(MODEL).closed == StateStore(folder, MODEL).closed == {1}


def test_a_closures_file_that_cannot_be_read_is_kept_when_it_is_replaced(folder):
    (folder / CLOSURES).write_text("version: 9")
    state_store = StateStore(folder, MODEL)
    state_store.set_closed({0}, True)
    assert (state_store.problem, (folder / f"{CLOSURES}.damaged").read_text()) == (None, "version: 9")


def test_the_log_is_trimmed_to_its_newest_lines(folder):
    line = (folder / LOG).read_bytes().splitlines(keepends=True)[0]
    (folder / LOG).write_bytes(line * (MAX_LOG_BYTES // len(line) + 1))
    StateStore(folder, MODEL).drove([Traversal(20.0, 1, 0, 6.0)])
    kept = (folder / LOG).read_bytes().splitlines(keepends=True)
    assert KEPT < len(kept) <= MAX_LOG_BYTES / 2 / len(line) + 1
    assert kept[0] == line
    assert StateStore(folder, MODEL).pace.traversals.depart[-1] == 20.0
