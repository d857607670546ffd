import json
import subprocess
import sys

import numpy as np
import pytest
import yaml
from rosbags.highlevel import AnyReader

from crowd_tour_cli.main import main
from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.formats.tracks.files import read_tracks
from crowd_tour_core.samples.venues import MUSEUM
from trackers import record, report
from venues import shared

ROWS = [
    ("1351046818.775", 9_007_199_254_740_993, 1.25, -0.1),
    ("1351046818.775", 2, 3.0, 4.0),
    ("1351046818.812345", 2, 3.1, 4.0),
    ("1351046819.9", 2, 3.2, 4.0),
    ("1351046819.9", 2, 3.2, 4.0),
]


def table(path, rows=ROWS):
    path.write_text("time_s,id,x_m,y_m\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
    return path


def convert(*arguments):
    return main(["convert", *map(str, arguments)])


def rows_in(bag):
    """AnyReader also checks the type's hash against the definition in the bag."""
    rows = []
    with AnyReader([bag]) as reader:
        for connection, logged, data in reader.messages():
            message = reader.deserialize(data, connection.msgtype)
            stamp = message.header.stamp
            assert (connection.topic, message.header.frame_id) == ("/detections", "map")
            assert logged == stamp.sec * 10**9 + stamp.nanosec
            time = f"{stamp.sec}.{stamp.nanosec:09}".rstrip("0")
            rows += [(time, *row) for row in zip(message.ids.tolist(), message.x, message.y, strict=True)]
    return rows


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_every_id_row_and_stamp_is_kept_from_files_in_any_order(tmp_path, capsys, storage):
    files = table(tmp_path / "a.csv", [ROWS[4], ROWS[0]]), table(tmp_path / "b.csv", ROWS[3:0:-1])
    assert convert(*files, "--out", tmp_path / "new" / "bag", "--storage", storage, "--json") == 0
    assert rows_in(tmp_path / "new" / "bag") == ROWS
    assert json.loads(capsys.readouterr().out).items() >= {"rows": 5, "messages": 3, "start": 1351046818.775}.items()
    assert convert(tmp_path / "new" / "bag", "--out", tmp_path / "again") == 0
    assert rows_in(tmp_path / "again") == ROWS


def test_the_metadata_has_what_every_distribution_decodes(tmp_path):
    """The keys and types are those of rosbag2_storage/yaml.hpp, at version 8. Humble needs its QoS profiles as text."""
    convert(table(tmp_path / "a.csv"), "--out", tmp_path / "bag")
    metadata = yaml.safe_load((tmp_path / "bag" / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    span = {
        "starting_time": {"nanoseconds_since_epoch": 1351046818_775000000},
        "duration": {"nanoseconds": 1_125000000},
        "message_count": 3,
    }
    plain = {"version": 8, "storage_identifier": "mcap", "compression_format": "", "compression_mode": ""}
    assert metadata.items() >= (plain | span | {"relative_file_paths": ["bag.mcap"], "custom_data": None}).items()
    assert (metadata["files"], type(metadata["ros_distro"])) == ([span | {"path": "bag.mcap"}], str)
    ((count, topic),) = ((t["message_count"], t["topic_metadata"]) for t in metadata["topics_with_message_count"])
    assert (count, topic["serialization_format"], topic["offered_qos_profiles"]) == (3, "cdr", "")
    assert (topic["type"], topic["type_description_hash"][:7]) == ("crowd_tour/msg/Detections", "RIHS01_")


@pytest.mark.parametrize(("packages", "file"), [([], "bag.mcap"), ([""], "bag.db3"), (["", "_mcap"], "bag.mcap")])
def test_the_storage_is_one_that_the_sourced_ros_plays(tmp_path, monkeypatch, packages, file):
    (index := tmp_path / "ros/share/ament_index/resource_index/packages").mkdir(parents=True)
    for ending in packages:
        (index / f"rosbag2_storage{ending}").touch()
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"{tmp_path / 'overlay'}:{tmp_path / 'ros'}")
    convert(table(tmp_path / "a.csv"), "--out", tmp_path / "bag")
    assert (tmp_path / "bag" / file).is_file()


def test_a_window_and_a_rate_are_applied_if_asked(tmp_path):
    tracks = table(tmp_path / "a.csv")
    window = "--start", "1351046818.8", "--end", "2012-10-24 11:46:59", "--time-zone", "Asia/Tokyo"
    convert(tracks, "--out", tmp_path / "window", *window)
    convert(tracks, "--out", tmp_path / "slow", "--rate", 1)
    assert rows_in(tmp_path / "window") == ROWS[2:3]
    assert rows_in(tmp_path / "slow") == [(ROWS[2][0], *ROWS[0][1:]), *ROWS[2:4]]


@pytest.mark.parametrize(
    ("rows", "flags", "cause"),
    [
        ([*ROWS, (1351046820, 1, "east", 0)], [], "a.csv, line 7: x must be a number"),
        ([(-5, 1, 0, 0)], [], "a.csv: time -5 does not fit a ROS stamp"),
        (ROWS, ["--end", 7], "the tracks run from 1351046818.775 to 1351046819.9"),
        (ROWS, ["--start", 9, "--end", 7], "--start 9 is after --end 7"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing_behind(tmp_path, capsys, rows, flags, cause):
    assert convert(table(tmp_path / "a.csv", rows), "--out", tmp_path / "bag", *flags) == 2
    assert cause in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


def test_nothing_is_overwritten_or_written_elsewhere_but_an_empty_folder_is_used(tmp_path):
    tracks, bag = table(tmp_path / "a.csv"), tmp_path / "bag"
    bag.mkdir()
    assert [convert(tracks, "--out", out) for out in (bag, bag, tracks, tracks / "below")] == [0, 2, 2, 2]
    assert convert(tracks, "--out", tmp_path / "day#1", "--storage", "sqlite3") == 2
    assert (rows_in(bag), tracks.read_text().count("\n"), len(list(tmp_path.iterdir()))) == (ROWS, 6, 2)


def test_it_needs_no_ros(tmp_path):
    ros = "rclpy", "crowd_tour", "crowd_tour_ros", "std_msgs", "builtin_interfaces", "geometry_msgs", "tf2_msgs"
    script = f"import sys; sys.modules.update(dict.fromkeys({ros})); from crowd_tour_cli.main import main; main()"
    source = record(tmp_path / "old.bag", report("spencer", 5.5, {3: (1.0, 2.0)}), "ros1")
    subprocess.run([sys.executable, "-c", script, "convert", source, "--out", tmp_path / "bag"], check=True)
    assert rows_in(tmp_path / "bag") == [("5.5", 3, 1.0, 2.0)]


def test_other_commands_take_a_bag_with_its_topic_and_frame(tmp_path, capsys):
    events = [e for topic in ("/a", "/b") for e in report("people", 5.5, {"Ana": (1, 2), "Bo": (3, 4)}, "odom", topic)]
    bag = str(record(tmp_path / "bag", events))
    assert main(["inspect", bag]) == 2
    assert "--topic: /a (people_msgs/msg/People), /b" in capsys.readouterr().err
    assert main(["inspect", bag, "--topic", "/b", "--frame", "odom", "--json"]) == 0
    assert json.loads(capsys.readouterr().out).items() >= {"rows": 2, "people": 2, "bounds": [1, 2, 3, 4]}.items()


def test_a_text_file_is_read_in_the_encoding_given(tmp_path):
    (tmp_path / "a.csv").write_text("時刻,人,横,縦\n5,1,2.5,3.5\n6,1,2.5,3.5\n", encoding="shift_jis")
    flags = "--columns", "時刻", "人", "縦", "横", "--units", "m", "--encoding"
    assert convert(tmp_path / "a.csv", "--out", tmp_path / "bag", *flags, "shift_jis") == 0
    assert rows_in(tmp_path / "bag")[0] == ("5.", 1, 3.5, 2.5)
    with pytest.raises(SystemExit):
        convert(tmp_path / "a.csv", "--out", tmp_path / "other", *flags, "hex")


def test_a_graph_is_converted_by_the_ending_of_out(tmp_path):
    out = tmp_path / "museum.geojson"
    assert [convert(MUSEUM.graph, "--out", out) for _ in range(2)] == [0, 2]
    assert json.loads(out.read_text())["type"] == "FeatureCollection"
    assert set(read_graph(out).edge_names) == set(read_graph(MUSEUM.graph).edge_names)
    assert convert(MUSEUM.graph, MUSEUM.to_tour, "--out", tmp_path / "bag") == 2


def test_full_rate_atc_is_the_same_recording_from_its_bag(tmp_path):
    tracks = shared("formats/tracks/atc-20121024-11465800.csv")
    convert(tracks, "--out", tmp_path / "bag")
    assert len(rows_in(tmp_path / "bag")) == len(tracks.read_text().splitlines())
    file, bag = read_tracks(tracks), read_tracks(tmp_path / "bag")
    assert (bag.start, bag.end) == (file.start, file.end)
    assert np.array_equal(bag.seen.ids, file.seen.ids)
    assert np.array_equal(bag.seen.xy, file.seen.xy)
