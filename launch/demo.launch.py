"""The nodes of `crowd-tour demo`, with its settings: a replayed crowd, a kinematic robot and the suite."""

from crowd_tour_ros.bringup.launching import (
    VENUE,
    describe,
    is_true,
    node_actions,
    number,
    on_loopback,
    prepare_from_arguments,
    rviz_actions,
    tour_client,
)

ARGUMENTS = {
    **VENUE,
    "world": ("", "The rule by which people slow the robot: paper, proximity or steering. Empty: the model's world."),
    "speed": ("1.0", "The speed of the replay, as a multiple of real time."),
    "tour": (
        "true",
        "Send a tour of every stop. If false, the crowd stands still until you send one with `crowd-tour tour"
        " --namespace demo`.",
    ),
    "namespace": (
        "demo",
        "The namespace of all nodes and of TF. It keeps the demo's goals away from a real robot on this machine.",
    ),
    "rviz": ("false", "Start RViz with config/crowd_tour.rviz."),
}


def build(given):
    demo = prepare_from_arguments(given, world=given["world"] or None, speed=number(given, "speed"))
    actions = [
        *on_loopback(),
        *rviz_actions(given, demo.nodes, with_nav2=False),
        *node_actions(demo.nodes, given["namespace"]),
    ]
    if is_true(given["tour"]):
        start = f"--at={demo.start_time}", f"--start={demo.model.graph.names[0]}"
        actions.append(tour_client(f"--namespace={given['namespace']}", "--timeout=180", *start))
    return actions


def generate_launch_description():
    return describe(ARGUMENTS, build)
