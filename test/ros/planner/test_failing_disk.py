"""The planner's state on a real disk that fills up or turns read-only: a tiny tmpfs in a mount namespace."""

import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from crowd_tour_core.congestion.pace import KEPT, Traversal
from crowd_tour_core.models.default import default_model
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_ros.planner.state_store import CLOSURES, LOG, UNFINISHED, StateStore
from saving import refused
from venues import LINE, stops

MODEL = default_model(LINE)
OLDER, NEWER = TourRequest("a", stops("bc")), TourRequest("b", stops("c"))


class Disk:
    def __init__(self, shell, mount_point):
        self._shell, self._mount_point = shell, mount_point
        self._root = Path(f"/proc/{shell.pid}/root{mount_point}")
        self.folder = self._root / "state"

    def run(self, command):
        with suppress(BrokenPipeError):
            self._shell.stdin.write(f"D='{self._mount_point}'; {command}; echo $?\n".encode())
        return self._shell.stdout.readline() == b"0\n"

    def fill(self):
        with pytest.raises(OSError, match="No space"):
            (self._root / "filler").write_bytes(bytes(2**21))

    def free(self):
        (self._root / "filler").unlink()


@pytest.fixture
def disk(tmp_path):
    command = ["unshare", "--map-root-user", "--mount", "sh"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as shell:
        disk = Disk(shell, tmp_path)
        if not disk.run('mount -t tmpfs -o size=1m tmpfs "$D"'):
            pytest.skip("this system allows no mount namespace")
        yield disk


@pytest.fixture
def store(disk):
    store = StateStore(disk.folder, MODEL)
    store.set_closed({0}, True)
    store.keep(OLDER)
    return store


def change_everything(store):
    with refused("closed now", "not saved", CLOSURES):
        store.set_closed({2}, True)
    store.keep(NEWER)
    assert (store.closed, store.unfinished()) == ({0, 2}, NEWER)
    assert "closed edges are not saved" in store.problem
    assert "tour is not saved" in store.problem


def restart_in_doubt(disk):
    store = StateStore(disk.folder, MODEL)
    assert "closures may be missing" in store.problem
    with refused("cannot be resumed", UNFINISHED):
        store.unfinished()
    return store


def test_after_a_full_disk_a_restart_keeps_the_older_closures_and_doubts_them_until_one_is_set(disk, store):
    disk.fill()
    change_everything(store)
    disk.free()
    restart_in_doubt(disk).retry()
    store = restart_in_doubt(disk)
    assert store.closed == {0}
    store.set_closed({2}, True)
    store = StateStore(disk.folder, MODEL)
    assert (store.closed, store.problem) == ({0, 2}, None)


def test_the_first_closure_on_a_full_disk_is_not_forgotten_silently(disk):
    disk.fill()
    with refused("No space"):
        StateStore(disk.folder, MODEL).set_closed({0}, True)
    assert "closures may be missing" in StateStore(disk.folder, MODEL).problem


def test_everything_is_saved_once_there_is_room_even_by_the_store_of_a_new_model(disk, store):
    store.drove([Traversal(0.0, 0, 0, 7.0)])
    disk.fill()
    change_everything(store)
    store.drove([Traversal(float(second), 0, 0, 7.0) for second in range(1, 100)])  # a part fits the log's last page
    store = store.for_model(MODEL)
    store.retry()
    assert LOG in store.problem
    assert len(store.pace.traversals.edge) == 100
    disk.free()
    store.retry()
    again = StateStore(disk.folder, MODEL)
    assert (store.problem, again.problem, again.warnings) == (None, None, [])
    assert (again.closed, again.unfinished()) == ({0, 2}, NEWER)
    assert len((disk.folder / LOG).read_text().splitlines()) == 100
    assert {file.name for file in disk.folder.iterdir()} == {LOG, CLOSURES, UNFINISHED}


def test_only_the_newest_unsaved_traversals_are_held_back(disk, store):
    disk.fill()
    store.drove([Traversal(float(second), 0, 0, 7.0) for second in range(KEPT + 5)])
    disk.free()
    store.retry()
    assert len((disk.folder / LOG).read_text().splitlines()) == KEPT
    assert StateStore(disk.folder, MODEL).pace.traversals.depart[0] == 5


def test_a_tour_that_ends_on_a_full_disk_leaves_nothing_to_resume(disk, store):
    disk.fill()
    store.keep(NEWER)
    store.keep(None)
    assert store.problem is None
    with refused("there is no unfinished tour"):
        StateStore(disk.folder, MODEL).unfinished()


def test_nothing_on_a_read_only_disk_passes_for_current(disk, store):
    assert disk.run('mount -o remount,bind,ro "$D"')
    change_everything(store)
    assert restart_in_doubt(disk).closed == {0}


def test_files_in_a_read_only_folder_are_marked_where_they_are(disk, store):
    for name in (CLOSURES, UNFINISHED):
        assert disk.run(f'mount --bind "$D/state/{name}" "$D/state/{name}"')
    assert disk.run('mount -o remount,bind,ro "$D"')
    change_everything(store)
    assert disk.run('umount "$D"/state/*.yaml && mount -o remount,bind,rw "$D"')
    assert restart_in_doubt(disk).closed == {0}
