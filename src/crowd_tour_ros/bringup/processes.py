"""Runs a suite of nodes as child processes, without launch. It imports no ROS."""

import ctypes
import os
import random
import signal
import socket
import subprocess
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from types import TracebackType

from crowd_tour_ros.bringup.suite import NodeSpec
from crowd_tour_ros.distribution import dds_instead_of_zenoh, localhost_only

# Environment variables that could connect DDS or Gazebo to another machine.
BEYOND_LOOPBACK = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
    "GZ_RELAY",
)
MAX_RESTARTS = 3  # for each node
_PR_SET_PDEATHSIG = 1
_claims: list[socket.socket] = []  # kept open, so that other demos see that the domain is taken


class NodeDiedError(RuntimeError):
    """The nodes could not be started, or one has ended and cannot be restarted."""


def loopback_variables() -> dict[str, str]:
    """Return the environment variables that keep DDS and Gazebo's transport on this machine."""
    return localhost_only() | {"GZ_IP": "127.0.0.1"}


def enter_private_network() -> None:
    """Put this process and its children in an unused DDS domain on loopback, where they can reach no robot."""
    os.environ.update(dds_instead_of_zenoh())  # first, since loading rcl settles this process's middleware
    for domain in random.sample(range(20, 100), 80):
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0crowd-tour-domain-{domain}")  # the kernel drops it when this process ends
            with socket.socket(type=socket.SOCK_DGRAM) as probe:
                probe.bind(("127.0.0.1", 7410 + 250 * domain))  # the port of a domain's first participant
        except OSError:
            claim.close()
            continue
        if str(domain) != os.environ.get("ROS_DOMAIN_ID"):
            _claims.append(claim)
            for name in BEYOND_LOOPBACK:
                os.environ.pop(name, None)
            os.environ.update(loopback_variables(), ROS_DOMAIN_ID=str(domain))
            return
        claim.close()
    raise NodeDiedError("every DDS domain from 20 to 99 is in use on this machine")


class Processes:
    """A context manager that runs nodes as child processes.

    They are stopped when the block is left, and when this process dies, even by SIGKILL.
    """

    def __init__(self, specs: Sequence[NodeSpec], folder: Path, arguments: Sequence[str] = ()) -> None:
        self.specs = {spec.name: spec for spec in specs}
        self.running: dict[str, subprocess.Popen[bytes]] = {}
        self._folder, self._arguments = folder, arguments
        self._restarts = dict.fromkeys(self.specs, 0)

    def __enter__(self) -> "Processes":
        try:
            for name in self.specs:
                self.start(name)
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        self.stop()

    def start(self, name: str, prefix: Sequence[str] = ()) -> None:
        spec = self.specs[name]
        parameters = spec.write_parameters(self._folder)
        prctl = ctypes.CDLL(None).prctl

        def prepare_child() -> None:
            os.setpgrp()  # Ctrl-C comes here first, and the nodes are then stopped in order
            prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)

        with self.log(name).open("ab") as log:
            self.running[name] = subprocess.Popen(
                [*prefix, *spec.command, "--ros-args", "--params-file", str(parameters), *self._arguments],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=os.environ | spec.environment | {"ROS_LOG_DIR": str(self._folder)},
                preexec_fn=prepare_child,
            )

    def log(self, name: str) -> Path:
        return self._folder / f"{name}.log"

    def restart_dead(self, warn: Callable[[str], object]) -> None:
        """Restart the nodes that have died. Raise NodeDiedError if one of them must not be restarted."""
        for name in [name for name, process in self.running.items() if process.poll() is not None]:
            code = self.running[name].returncode
            if not self.specs[name].respawn or code == 2:  # 2 is bad input, which a restart would not fix
                log_tail = "\n".join(self.log(name).read_text(errors="replace").splitlines()[-15:])
                raise NodeDiedError(f"{name} ended with status {code}\n{log_tail}".strip())
            warn(f"{name} ended with status {code}; the tour goes on")
            del self.running[name]
            self._restarts[name] += 1
            if self._restarts[name] <= MAX_RESTARTS:
                self.start(name)

    def stop(self) -> None:
        try:
            for process in self.running.values():
                process.terminate()
            for process in self.running.values():
                with suppress(subprocess.TimeoutExpired):
                    process.wait(5.0)
        finally:
            for process in self.running.values():
                process.kill()
                process.wait()
