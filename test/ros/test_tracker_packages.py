"""The trackers' message packages, built by the real generators, against the live node."""

import importlib
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from crowd_tour_core.formats.bags.definitions import FIELDS, known_types
from crowd_tour_core.tracking.adapters import ADAPTERS
from trackers import DEFINITIONS, TF, links, report, serialised
from venues import ROOT


def build(folder):
    """Follow wheels/setup.py, with its tools in an environment of their own. Return the prefix."""
    wheels, tools, prefix = ROOT / "wheels", folder / "tools", folder / "install"
    ours = ("LD_LIBRARY_PATH", "PYTHONPATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE")
    env = {name: value for name, value in os.environ.items() if name not in ours}
    env |= dict.fromkeys(("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH"), f"{prefix}:{tools}")
    env["PATH"] = f"{tools / 'bin'}:{env['PATH']}"
    requirements = tomllib.loads((wheels / "pyproject.toml").read_text())["build-system"]["requires"]
    subprocess.run([sys.executable, "-m", "venv", tools], check=True)
    subprocess.run([tools / "bin/python", "-m", "pip", "install", "--quiet", *requirements], check=True, env=env)
    sources = shutil.copytree(DEFINITIONS, folder / "src")
    shutil.copy(wheels / "interfaces.cmake", sources)
    for package in (path.parent for path in sources.glob("*/msg")):
        for name in ("CMakeLists.txt", "package.xml"):
            (package / name).write_text((wheels / "tf2_msgs" / name).read_text().replace("tf2_msgs", package.name))
        settings = {
            "CMAKE_INSTALL_PREFIX": prefix,
            "Python3_EXECUTABLE": tools / "bin/python",
            "BUILD_TESTING": "OFF",
            "CMAKE_INSTALL_MESSAGE": "NEVER",
            "CMAKE_PROJECT_INCLUDE": wheels / "python_only.cmake",
        }
        options = [f"-D{name}={value}" for name, value in settings.items()]
        subprocess.run(["cmake", "-GNinja", f"-S{package}", f"-B{package / 'build'}", *options], check=True, env=env)
        subprocess.run(["cmake", "--build", package / "build", "--target", "install"], check=True, env=env)
    return prefix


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
def test_the_live_node_reads_every_trackers_real_messages(tmp_path):
    prefix = build(tmp_path)
    for name in (name for name in FIELDS if not name.startswith("crowd_tour/")):
        assert known_types().hash_rihs01(name) in (prefix / "share" / f"{name}.json").read_text()
    env = os.environ | {
        "PYTHONPATH": f"{next(prefix.glob('lib/python3*/site-packages'))}:{ROOT / 'test'}",
        "LD_LIBRARY_PATH": f"{prefix / 'lib'}:{os.environ['LD_LIBRARY_PATH']}",
    }
    subprocess.run([sys.executable, ROOT / "test/isolate.py", sys.executable, __file__, tmp_path], check=True, env=env)


if __name__ == "__main__":
    feed(Path(sys.argv[1]))
