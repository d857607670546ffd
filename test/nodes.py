"""Real node processes for tests, and a probe that talks to them."""

import itertools
import os
from contextlib import contextmanager

from crowd_tour_ros.bringup.processes import Processes
from crowd_tour_ros.client import connect
from crowd_tour_ros.runtime.node import LATCHED

PATIENCE_S = 90  # for any condition; only a failing test waits so long
_numbers = itertools.count()


class Probe:
    def __init__(self, client, processes):
        self.client, self.node, self.processes = client, client.node, processes

    def until(self, condition):
        assert self.client.until(condition, PATIENCE_S), "a condition never came true"

    def listen(self, kind, topic, qos=10):
        """Return a list that grows with the topic's messages while the probe waits."""
        messages = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def listen_latched(self, kind, topic):
        return self.listen(kind, topic, LATCHED)

    def call(self, kind, name, **fields):
        return self.client.call(kind, name, kind.Request(**fields), PATIENCE_S)

    def set(self, node, **values):
        from rcl_interfaces.srv import SetParametersAtomically
        from rclpy.parameter import Parameter

        parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        return self.call(SetParametersAtomically, f"{node}/set_parameters_atomically", parameters=parameters).result

    def kill(self, name):
        process = self.processes.running.pop(name)
        process.kill()
        process.wait()


@contextmanager
def running(specs, folder, namespace=None, remap=()):
    """Start the nodes in a namespace of their own, with /clock, /tf and /diagnostics in it too."""
    namespace = namespace or f"/test_{os.getpid()}_{next(_numbers)}"
    remappings = [
        f"__ns:={namespace}",
        *remap,
        *(f"/{topic}:={topic}" for topic in ("clock", "tf", "tf_static", "diagnostics")),
    ]
    with (
        Processes(specs, folder, [word for rule in remappings for word in ("-r", rule)]) as processes,
        connect(namespace, watch=lambda: processes.restart_dead(_fail)) as client,
    ):
        try:
            yield Probe(client, processes)
        finally:
            for name in processes.specs:
                print(f"--- {name}\n{processes.log(name).read_text()[-3000:]}")


def _fail(message):
    raise AssertionError(message)
