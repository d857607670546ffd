"""Trackers on one host and the planner on another: two network namespaces, joined by a cable and nothing else."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

from crowd_tour_core import simulate
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_ros.bringup.demo_setup import prepare_demo
from crowd_tour_ros.bringup.processes import Processes
from touring_robot import NODES

CEILING = ("replay", "people_tracker", "motion_predictor")


@contextmanager
def two_hosts():
    """Yield a command prefix for each."""
    names = [f"crowd-tour-{os.getpid()}-{side}" for side in "ab"]
    commands = [f"netns add {name}" for name in names]
    commands.append(f"link add cable netns {names[0]} type veth peer name cable netns {names[1]}")
    for number, name in enumerate(names, 1):
        settings = (
            f"address add 192.0.2.{number}/24 dev cable",
            "link set cable up",
            "link set lo up",
            "route add 224.0.0.0/4 dev cable",
        )
        commands += [f"-n {name} {setting}" for setting in settings]
    try:
        for command in commands:
            subprocess.run(["ip", *command.split()], check=True)
        yield [
            [
                "ip",
                "netns",
                "exec",
                name,
                "env",
                "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET",
                "FASTDDS_BUILTIN_TRANSPORTS=UDPv4",
            ]
            for name in names
        ]
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name])


@pytest.mark.slow
@pytest.mark.skipif(os.geteuid() != 0 or not shutil.which("ip"), reason="needs root and iproute2")
def test_a_tour_is_planned_on_one_host_from_people_seen_on_another(tmp_path, museum_file):
    demo = prepare_demo(tmp_path, [MUSEUM.to_tour], MUSEUM.graph, museum_file, names=NODES, speed=20.0)
    processes = Processes(demo.nodes, tmp_path, ["-r", "__ns:=/guide"])
    with two_hosts() as (ceiling, robot):
        try:
            for name in NODES:
                processes.start(name, ceiling if name in CEILING else robot)
            tour = "tour", "--json", "--namespace", "guide", "--timeout", "120", "--at", str(demo.start_time)
            done = subprocess.run(
                [*robot, sys.executable, "-m", "crowd_tour_cli", *tour], capture_output=True, text=True
            )
        finally:
            processes.stop()
    assert done.returncode == 0, done.stderr
    steps = json.loads(done.stdout)["tours"][0]["steps"]
    assert steps[-1]["arrive"] - steps[0]["depart"] == pytest.approx(
        simulate(demo.recording, demo.model, demo.start_time).duration, rel=0.15
    )
