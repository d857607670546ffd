"""Nav2 as `crowd-tour doctor` sees it: its nodes' parameters, and real rclpy nodes that hold them."""

import threading
from contextlib import contextmanager

import rclpy
import yaml
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from crowd_tour_core.support.share import shared_path

GLOBAL, LOCAL = "global_costmap/global_costmap", "local_costmap/local_costmap"
STOCK = {  # the values that Jazzy's Nav2 ships
    "bt_navigator": {"default_server_timeout": 20},
    "controller_server": {
        "controller_plugins": ["FollowPath"],
        "FollowPath.vx_max": 0.5,
        "FollowPath.vx_min": -0.35,
        "FollowPath.visualize": True,
        "general_goal_checker.xy_goal_tolerance": 0.25,
        "progress_checker.movement_time_allowance": 10.0,
    },
    "planner_server": {"GridBased.tolerance": 0.5, "GridBased.allow_unknown": True},
    GLOBAL: {"update_frequency": 1.0, "always_send_full_costmap": True, "robot_radius": 0.22, "global_frame": "map"},
    LOCAL: {"width": 3, "height": 3},
}


def flat(tree, prefix=""):
    values = {}
    for key, value in tree.items():
        values |= flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return values


def with_our_changes(namespace=""):
    """Return the stock parameters with those of config/nav2.yaml, whose topics are put into the namespace."""
    text = shared_path("config/nav2.yaml").read_text().replace("_topic: /", f"_topic: {namespace}/")
    ours = flat(yaml.safe_load(text))
    prefixes = {name: f"{name.replace('/', '.')}.ros__parameters." for name in STOCK}
    return {
        name: STOCK[name] | {key.removeprefix(prefix): value for key, value in ours.items() if key.startswith(prefix)}
        for name, prefix in prefixes.items()
    }


@contextmanager
def spinning(namespace, parameters):
    """Yield a node for each name, with its parameters. A thread of their own spins them."""
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    executor, nodes, done = SingleThreadedExecutor(context=context), {}, threading.Event()
    for name, values in parameters.items():
        space, _, last = f"{namespace}/{name}".rpartition("/")
        nodes[name] = rclpy.create_node(last, namespace=space, context=context)
        nodes[name].declare_parameters("", list(values.items()))
        executor.add_node(nodes[name])

    def spin():
        while not done.is_set():
            executor.spin_once(timeout_sec=0.05)

    thread = threading.Thread(target=spin)
    thread.start()
    try:
        yield nodes
    finally:
        done.set()
        thread.join()
        for node in nodes.values():
            node.destroy_node()
        context.try_shutdown()
