import pytest

from crowd_tour_core.bare_model import bare_model
from crowd_tour_core.congestion.pace import KEPT, Traversal
from crowd_tour_core.errors import InputError
from crowd_tour_core.formats.traversals import MAX_LOG_BYTES
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_ros.planner.logbook import CLOSURES, LOG, UNFINISHED, Logbook
from venues import LINE, graph_of, stops

MODEL = bare_model(LINE)
DAMAGE = {
    "NUL bytes at the end": lambda whole: whole + bytes(4096),
    "NUL bytes at the start": lambda whole: bytes(300) + whole,
    "NUL bytes between lines": lambda whole: whole.replace(b"\n", b"\n" + bytes(50)),
    "a megabyte of NUL bytes": lambda whole: whole + bytes(2**20),
    "stray bytes": lambda whole: b"\x1f\x8b\xff\n" + whole + b"[1, 2]\n\xfe",
}


@pytest.fixture
def folder(tmp_path):
    logbook = Logbook(tmp_path, MODEL)
    logbook.drove([Traversal(1.0, 0, 0, 7.0, 0.5), Traversal(8.0, 2, 1, 9.0, 0.0)])
    logbook.keep_closed({1})
    logbook.keep(TourRequest("b", stops("c", radius_m=0.5)))
    return tmp_path


def test_all_three_files_are_read_back(folder):
    logbook = Logbook(folder, MODEL)
    assert logbook.pace.traversals.rows() == [(1, 0, 0, 7, 0.5), (8, 2, 1, 9, 0)]
    assert (logbook.closed, logbook.unfinished()) == ({1}, TourRequest("b", stops("c", radius_m=0.5)))
    assert (logbook.doubts, logbook.problem) == ([], None)


@pytest.mark.parametrize("how", DAMAGE)
def test_a_damaged_log_loses_no_whole_line_and_is_written_to_again(folder, how):
    (folder / LOG).write_bytes(DAMAGE[how]((folder / LOG).read_bytes()))
    Logbook(folder, MODEL).drove([Traversal(20.0, 1, 0, 6.0)])
    assert Logbook(folder, MODEL).pace.traversals.depart.tolist() == [1, 8, 20]


@pytest.mark.parametrize("name", [LOG, CLOSURES, UNFINISHED])
@pytest.mark.parametrize("content", [bytes(200), b"", b"{[: \xff", None], ids=["zeros", "empty", "noise", "a folder"])
def test_no_state_file_stops_the_planner_from_starting(folder, name, content):
    (folder / name).unlink()
    (folder / name).mkdir() if content is None else (folder / name).write_bytes(content)
    logbook = Logbook(folder, MODEL)
    assert logbook.closed == (set() if name == CLOSURES else {1})
    assert name != CLOSURES or "no edge is closed" in logbook.problem
    if name == UNFINISHED:
        with pytest.raises(InputError, match="unfinished"):
            logbook.unfinished()


def test_a_closure_of_an_edge_that_is_gone_is_reported(folder):
    logbook = Logbook(folder, bare_model(graph_of({"a": (0, 0), "c": (12, 0)}, "ac")))
    assert logbook.closed == set()
    assert "no longer has the closed edge from 'b' to 'a'" in logbook.doubts[-1]


def test_the_log_is_trimmed_to_its_newest_lines(folder):
    line = (folder / LOG).read_bytes().splitlines(keepends=True)[0]
    (folder / LOG).write_bytes(line * (MAX_LOG_BYTES // len(line) + 1))
    Logbook(folder, MODEL).drove([Traversal(20.0, 1, 0, 6.0)])
    kept = (folder / LOG).read_bytes().splitlines(keepends=True)
    assert KEPT < len(kept) <= MAX_LOG_BYTES / 2 / len(line) + 1
    assert kept[0] == line
    assert Logbook(folder, MODEL).pace.traversals.depart[-1] == 20.0
