"""The nodes of `crowd-tour demo`, with its settings: a replayed crowd, a kinematic robot and the suite."""

import sys

from launch.actions import ExecuteProcess, SetEnvironmentVariable, UnsetEnvironmentVariable

from crowd_tour_ros.launching import describe, is_true, node_actions, path, paths, scratch_folder
from crowd_tour_ros.processes import BEYOND_LOOPBACK, LOOPBACK
from crowd_tour_ros.staging import stage_demo

ARGUMENTS = {
    "tracks": ("", "Files of tracks, between commas. Empty: the sample museum."),
    "graph": ("", "The graph file."),
    "model": ("", "The model file."),
    "floor": ("", "A Nav2 floor map to show."),
    "world": ("", "paper or proximity. Empty: the model's."),
    "start_time": ("", "In the recording's seconds. Empty: two minutes into it."),
    "speed": ("1.0", "Times real time."),
    "planner": ("default", "default, paper, static or blind."),
    "tour": ("true", "Send a tour of every node. If false, the crowd stands still until you send one."),
    "namespace": ("demo", "Keeps the demo's goals away from a real robot on this machine."),
}


def build(given):
    demo = stage_demo(
        scratch_folder(),
        paths(given["tracks"]),
        path(given["graph"]),
        path(given["model"]),
        floor=path(given["floor"]),
        world=given["world"] or None,
        start_time=float(given["start_time"]) if given["start_time"] else None,
        speed=float(given["speed"]),
        planner=given["planner"],
    )
    actions = [SetEnvironmentVariable(name, value) for name, value in LOOPBACK.items()]
    actions += [UnsetEnvironmentVariable(name) for name in BEYOND_LOOPBACK]
    actions += node_actions(demo.nodes, given["namespace"])
    if is_true(given["tour"]):
        client = [
            sys.executable,
            "-m",
            "crowd_tour_cli",
            "tour",
            "--namespace",
            given["namespace"],
            "--timeout",
            "180",
        ]
        actions.append(ExecuteProcess(cmd=[*client, "--at", str(demo.start_time)], name="tour", output="screen"))
    return actions


def generate_launch_description():
    return describe(ARGUMENTS, build)
