import math
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from crowd_tour_core.formats.bags import records
from crowd_tour_core.formats.bags.bag import is_bag
from crowd_tour_core.formats.tracks.files import TrackFile, read_tracks
from crowd_tour_core.formats.tracks.options import TrackOptions
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.adapters import ADAPTERS
from trackers import TF, header, links, oak_detection, record, report, seen_from, serialised

START = 1_700_000_000
SECONDS = [tenths / 10 for tenths in range(30)]


def walkers(seconds):
    return {4: (seconds, 1.0), 9: (5.0, 6.0)}


def hall(kind="crowd_tour", seconds=SECONDS, **how):
    return [event for s in seconds for event in report(kind, START + s, walkers(s), **how)]


def humble_bag(path, events):
    record(path, events, "sqlite3")
    with closing(sqlite3.connect(path / "bag.db3")) as database:
        database.execute("DROP TABLE message_definitions")
    return path


def read(path, **options):
    source = TrackFile(path, TrackOptions(**options))
    time, ids, xy = map(np.concatenate, zip(*source.blocks(), strict=True))
    return time - START, ids, xy, source.warnings()


def assert_walkers(path, first_s=0.0, error_m=1e-5, **options):
    time, ids, xy, warnings = read(path, **options)
    assert (len(set(ids)), warnings) == (2, [])
    assert time == pytest.approx(np.repeat([s for s in SECONDS if s >= first_s], 2), abs=1e-6)
    assert xy == pytest.approx(np.array([xy for s in time[::2] for xy in walkers(s).values()]), abs=error_m)
    return ids


@pytest.mark.parametrize("storage", ["mcap", "ros1"])
@pytest.mark.parametrize("kind", ADAPTERS)
def test_every_tracker_on_a_turning_robot_is_read_through_the_bags_tf(tmp_path, kind, storage):
    events = [(START + 9, "/tf_static", TF, links(0, ("base_link", "camera", 0, 0, math.pi)))]
    for s in [*SECONDS, 3.0]:
        events.append((START + s + 0.5, "/tf", TF, links(START + s - 0.05, ("map", "base_link", s, 0, s / 2))))
    for s in SECONDS:
        local = {name: seen_from(s + 0.05, 0, math.pi + (s + 0.05) / 2, xy) for name, xy in walkers(s).items()}
        events += report(kind, START + s, local, "camera", "/bodies" if kind == "hri_bodies" else "/people")
    path = record(tmp_path / "walk.bag", events, storage)
    if kind == "pose_array" or (kind, storage) == ("vision", "ros1"):
        assert_walkers(path, first_s=0.3, error_m=0.1)
    else:
        assert assert_walkers(path)[:2].tolist() == [4, 9]


def test_a_list_of_ids_that_is_published_once_stands(tmp_path):
    events = hall("hri")
    others = report("hri", START, {}, topic="/humans/voices/tracked")[:1]
    assert_walkers(record(tmp_path / "bag", events[:1] + events[1::2] + others))


@pytest.mark.parametrize(
    "kind", ["crowd_tour", "vision", "people", "position_measurements", "zed", "hri", "spencer", "hunav"]
)
def test_a_humble_bag_has_no_definitions_and_is_read_all_the_same(tmp_path, kind):
    assert_walkers(humble_bag(tmp_path / "bag", hall(kind)).rename(tmp_path / "50% #1?"))


def test_so_is_one_of_the_hunavsim_of_2023(tmp_path):
    types = get_typestore(Stores.ROS2_HUMBLE)
    types.register(
        get_types_from_msg(Path(__file__).with_name("hunav_agent_2023.msg").read_text(), "hunav_msgs/msg/Agent")
    )
    types.register(get_types_from_msg("std_msgs/Header header\nAgent[] agents", "hunav_msgs/msg/Agents"))
    events = [(time, topic, kind, serialised(kind, fields, types=types)) for time, topic, kind, fields in hall("hunav")]
    assert_walkers(humble_bag(tmp_path / "bag", events))


def test_a_frame_on_another_clock_and_one_without_a_name_cost_no_rows(tmp_path):
    events = hall(frame="camera")
    for s in SECONDS:
        events.append((START + s, "/tf", TF, links(START + s, ("map", "camera", 0, 0, 0), ("", "lamp", 1, 0, 0))))
        events.append((START + s, "/tf", TF, links(START + 9000 + s, ("arm", "gripper", 0, 0, 0))))
    assert_walkers(record(tmp_path / "bag", events))


def test_detections_of_which_none_is_a_person_are_refused_with_their_classes(tmp_path):
    fields = {"header": header(START), "detections": [oak_detection("visitor", 1, 2, 3), oak_detection("9", 0, 0, 2)]}
    path = record(
        tmp_path / "bag",
        [(START, "/oak", ADAPTERS["vision"].message_type, fields | {"header": header(START + s)}) for s in SECONDS],
    )
    with pytest.raises(InputError, match=r"a person's \('9', 'visitor'\); give --person-classes"):
        read(path)
    assert read(path, person_classes=("visitor",))[2][-1] == pytest.approx([1, 2])


@pytest.mark.parametrize(
    ("storage", "compression"),
    [("mcap", "storage"), ("mcap", "file"), ("sqlite3", "file"), ("sqlite3", "message"), ("ros1", "lz4")],
)
def test_compressed_bags_are_read(tmp_path, storage, compression):
    assert_walkers(record(tmp_path / "walk.bag", hall(), storage, compression))


@pytest.mark.parametrize(
    ("storage", "compression"), [("mcap", "storage"), ("mcap", "file"), ("sqlite3", "message"), ("ros1", "bz2")]
)
def test_a_bag_is_not_unpacked_past_the_limit(tmp_path, monkeypatch, storage, compression):
    monkeypatch.setattr(records, "FREE_BYTES", 0)
    monkeypatch.setattr(records, "MAX_EXPANSION", 100)
    _, topic, kind, _ = hall()[0]
    with pytest.raises(InputError, match="more than the limit of 100 times its size"):
        read(record(tmp_path / "walk.bag", [(START, topic, kind, bytes(20_000_000))], storage, compression))


@pytest.mark.parametrize(("storage", "compression"), [("mcap", "storage"), ("ros1", "bz2"), ("ros1", "lz4")])
def test_rosbags_own_reader_unpacks_through_our_guard(tmp_path, monkeypatch, storage, compression):
    """If this fails after an upgrade of rosbags, storage._bound_decompression no longer takes hold."""
    path, methods = record(tmp_path / "walk.bag", hall(), storage, compression), []

    def spy(data, method):
        methods.append(method)
        return records.decompress(data, method)

    monkeypatch.setattr("crowd_tour_core.formats.bags.storage.decompress", spy)
    assert_walkers(path)
    assert set(methods) == {"zstd" if storage == "mcap" else compression}


def test_a_bag_is_named_by_its_folder_its_metadata_or_its_file(tmp_path):
    path = record(tmp_path / "bag", hall())
    for name in (path, path / "metadata.yaml", path / "bag.mcap", shutil.copy(path / "bag.mcap", tmp_path / "odd")):
        assert_walkers(name)
    (tmp_path / "rows.csv").write_text("0,1,2,3\n")
    assert not any(map(is_bag, [tmp_path, tmp_path / "rows.csv", tmp_path / "absent.bag"]))


def test_a_split_bag_is_read_in_order_and_a_missing_part_is_reported(tmp_path):
    (whole := tmp_path / "whole").mkdir()
    for number, part in ((9, SECONDS[:15]), (10, SECONDS[15:])):
        (record(tmp_path / str(number), hall("pose_array", part)) / f"{number}.mcap").rename(whole / f"b_{number}.mcap")
    (whole / "metadata.yaml").write_text("x:\n  relative_file_paths:\n    - b_9.mcap\n    - b_10.mcap\n")
    assert_walkers(whole, first_s=0.3, error_m=0.1)
    (whole / "b_9.mcap").unlink()
    assert "b_9.mcap is missing" in read(whole)[3][0]


def test_our_own_tracks_are_read(tmp_path):
    motion = dict.fromkeys(("heading", "speed", "still_s"), (0, 0))
    events = [(time, "/tracks", "crowd_tour/msg/Tracks", fields | motion) for time, _, _, fields in hall()]
    assert_walkers(record(tmp_path / "bag", events))


def test_several_topics_are_listed_and_one_is_chosen_or_all_are_fused(tmp_path):
    path = record(tmp_path / "bag", hall(topic="/north") + hall("zed", topic="/south"))
    with pytest.raises(InputError, match=r"--topic: /north \(crowd_tour/msg/Detections\), /south \(zed_msgs"):
        read(path)
    with pytest.raises(InputError, match=r"no people on /nort \(did you mean '/north'"):
        read(path, topic="nort")
    assert_walkers(path, topic="south")
    assert_walkers(path, first_s=0.3, error_m=0.1, topic="/north,/south")


def test_a_robots_own_tf_is_used_and_not_anothers(tmp_path):
    static = [
        (START, f"/{name}/tf_static", TF, links(0, ("map", "laser", x, 0, 0))) for name, x in (("a", 0), ("b", 9))
    ]
    assert_walkers(record(tmp_path / "bag", static + hall(frame="laser", topic="/a/people")))


def test_a_frame_that_tf_does_not_reach_is_named_and_can_be_chosen(tmp_path):
    path = record(tmp_path / "bag", hall(frame="odom"))
    with pytest.raises(InputError, match=r"bag: has nobody on /people.*30 messages.*'odom' to 'map'; --frame"):
        read(path)
    assert_walkers(path, frame="odom")


def test_what_is_left_out_is_counted(tmp_path):
    kind = ADAPTERS["crowd_tour"].message_type
    odd = [(START, "/people", kind, fields) for fields in (b"\0\1\0\0junk", {"header": header(START), "x": [1]})]
    path = record(tmp_path / "bag", hall() + odd + report("crowd_tour", START + 1, {3: (math.nan, 0)}))
    time, _, _, warnings = read(path)
    assert len(time) == 60
    assert all(map(str.__contains__, warnings, ["1 messages on /people do not fit", "differ in length", "no position"]))
    assert len(warnings) == 3


def test_ids_that_stop_coming_are_taken_over_by_fusion_without_reusing_any(tmp_path):
    events = hall()
    for *_, fields in events[10:]:
        fields["ids"] = []
    assert set(read(record(tmp_path / "bag", events))[1]) == {4, 9, 10, 11}


@pytest.mark.parametrize(
    ("storage", "compression"),
    [("mcap", None), ("mcap", "storage"), ("sqlite3", None), ("ros1", None), ("ros1", "bz2")],
)
def test_a_bag_cut_short_gives_what_it_holds_with_a_warning(tmp_path, storage, compression):
    xy = np.random.default_rng(0).random((400, 40, 2)).tolist()
    events = [e for s, places in enumerate(xy) for e in report("crowd_tour", START + s, dict(enumerate(places)))]
    path = file = record(tmp_path / "crash.bag", events, storage, compression)
    if path.is_dir():
        (path / "metadata.yaml").unlink()
        (file,) = path.iterdir()
    file.write_bytes(file.read_bytes()[: int(file.stat().st_size * 0.8)])
    warnings = []
    recording = read_tracks(path, warn=warnings.append)
    assert any(f"{file.name} is cut short" in warning for warning in warnings)
    assert 240 * 40 < len(recording.time) < 400 * 40
    assert recording.xy.tolist() == np.reshape(xy, (-1, 2))[: len(recording.xy)].tolist()


def test_the_chunk_that_ros_1_had_open_at_a_crash_is_read(tmp_path):
    path = record(tmp_path / "walk.bag", hall(), "ros1")
    data = bytearray(path.read_bytes())
    chunk = data.rindex(b"compression=none")
    size = data.index(b"size=", chunk) + 5
    end = size + 8 + int.from_bytes(data[size : size + 4], "little")
    data[size : size + 8] = bytes(8)
    (active := tmp_path / "walk.bag.active").write_bytes(data[:end])
    time, _, _, warnings = read(active)
    assert (len(time), "cut short" in warnings[0]) == (60, True)


def test_the_write_ahead_log_of_a_crashed_recorder_is_read(tmp_path):
    path = record(tmp_path / "bag", hall(), "sqlite3")
    with closing(sqlite3.connect(path / "bag.db3", isolation_level=None)) as database:
        late = database.execute("SELECT * FROM messages WHERE id > 10").fetchall()
        database.executescript("DELETE FROM messages WHERE id > 10; PRAGMA journal_mode = WAL")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", late)
        crashed = shutil.copytree(path, tmp_path / "crashed")
    assert_walkers(crashed)


@pytest.mark.parametrize("storage", ["mcap", "sqlite3", "ros1"])
def test_damage_anywhere_gives_rows_or_an_error_that_names_the_bag(tmp_path, storage):
    path, random = record(tmp_path / "walk.bag", hall(), storage), np.random.default_rng(0)
    file = path if path.is_file() else next(path.glob("walk.*"))
    whole, refusals = file.read_bytes(), []
    for at in [0, 5, *random.choice(np.flatnonzero(np.frombuffer(whole, np.uint8) > 32), 14).tolist()]:
        file.write_bytes(whole[:at] + (random.bytes(9) + whole[at + 9 :] if at % 2 else b""))
        try:
            assert 0 < len(read(path)[0]) <= 60
        except InputError as error:
            refusals.append(str(error))
    assert refusals
    assert all(refusal.startswith(str(path)) for refusal in refusals)


def test_a_bag_without_people_lists_what_it_has(tmp_path):
    with pytest.raises(InputError, match=r"no topic of a known tracker's type among /chat \(std_msgs/msg/String\)"):
        read(record(tmp_path / "bag", [(START, "/chat", "std_msgs/msg/String", {})]))
