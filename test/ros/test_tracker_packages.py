"""The trackers' message packages, built by the real generators, against the live node."""

import importlib
import shutil
import sys
from pathlib import Path

import pytest

from crowd_tour_core.formats.bags.definitions import FIELDS, known_types
from crowd_tour_core.tracking.adapters import ADAPTERS
from interface_builds import run_python_with
from trackers import DEFINITIONS, TF, links, report, serialised


def feed(folder):
    """Each tracker sees one walker of its own. A list of ids is published once, before the node is there."""
    import numpy as np
    from crowd_tour.msg import Tracks
    from rclpy.serialization import deserialize_message

    from crowd_tour_ros.bringup.suite import NodeSpec
    from crowd_tour_ros.runtime.node import LATCHED
    from nodes import running

    parameters = {"trackers": [f"{kind}:{kind}" for kind in ADAPTERS]}
    with running([NodeSpec("people_tracker", parameters)], folder) as probe:
        tracks, publishers = probe.listen(Tracks, "tracks"), {}
        began = probe.node.get_clock().now().nanoseconds / 1e9

        def tick():
            now = probe.node.get_clock().now().nanoseconds / 1e9
            events = [(now, "tf", TF, links(now, ("map", "camera", 0.0, 100.0, 0.0)))]
            for number, kind in enumerate(ADAPTERS):
                events += report(kind, now, {7: (now - began, 5.0 * number)}, "camera", kind)
            for _, topic, message_type, fields in events:
                package, _, name = message_type.split("/")
                kind, is_list = getattr(importlib.import_module(f"{package}.msg"), name), name == "IdsList"
                if topic in publishers and is_list:
                    continue
                if topic not in publishers:
                    publishers[topic] = probe.node.create_publisher(kind, topic.lstrip("/"), LATCHED if is_list else 10)
                publishers[topic].publish(deserialize_message(serialised(message_type, fields), kind))

        def all_walk():
            rows = sorted(zip(tracks[-1].y, tracks[-1].speed, strict=True)) if tracks else []
            due = [(100.0 + 5.0 * number, 1.0) for number in range(len(ADAPTERS))]
            return len(rows) == len(due) and np.allclose(rows, due, atol=0.1)

        probe.node.create_timer(0.1, tick)
        probe.until(all_walk)


@pytest.mark.install
@pytest.mark.timeout(2400)
def test_the_live_node_reads_every_trackers_real_messages(tmp_path, generators):
    prefix = tmp_path / "install"
    for messages in shutil.copytree(DEFINITIONS, tmp_path / "src").glob("*/msg"):
        generators.build(messages.parent, prefix)
    for name in (name for name in FIELDS if not name.startswith("crowd_tour/")):
        assert known_types().hash_rihs01(name) in (prefix / "share" / f"{name}.json").read_text()
    run_python_with(prefix, __file__, tmp_path)


if __name__ == "__main__":
    feed(Path(sys.argv[1]))
