"""Takes a snapshot of a running system. It only subscribes and asks: it sets nothing, and sends no goal."""

import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from std_srvs.srv import Trigger

from crowd_tour_core.formats.models import read_model
from crowd_tour_core.space.robot import Robot
from crowd_tour_core.support.errors import InputError
from crowd_tour_ros.bringup.behavior_trees import TREE_PARAMETER, kept_path_m
from crowd_tour_ros.bringup.suite import PIPELINE, ROBOT
from crowd_tour_ros.client import Client
from crowd_tour_ros.doctor.listening import SystemListener
from crowd_tour_ros.doctor.questions import ParameterReader, Question
from crowd_tour_ros.doctor.snapshot import NAV2_CORE, NAV2_NODES, NAVIGATOR, PLANNER, Endpoints, SystemSnapshot

REPORTS = 2  # from each node; they are a second apart, in which the other topics are heard
_MANAGER = "lifecycle_manager_navigation"


def take_snapshot(client: Client, timeout_s: float) -> SystemSnapshot:
    """Wait up to `timeout_s` for the nodes to appear, and as long again for their answers."""
    client.until(lambda: _has_all_nodes(client.node), timeout_s)
    gatherer = _Gatherer(client.node)
    client.until(gatherer.is_complete, timeout_s)
    snapshot = replace(gatherer.so_far(), topics=_topics(client.node))
    if _MANAGER in snapshot.nodes and snapshot.is_nav2_active is None:  # it is busy until its servers are active
        snapshot = replace(snapshot, is_nav2_active=False)
    return replace(snapshot, robot=_planned_robot(snapshot), kept_path_m=_kept_path_m(snapshot))


class _Gatherer:
    """Asks each node of the suite and of Nav2 as it appears, and listens meanwhile."""

    def __init__(self, node: Any) -> None:
        self._node, self._listener = node, SystemListener(node)
        self._readers: dict[str, ParameterReader] = {}
        self._activity = Question(node.create_client(Trigger, f"{_MANAGER}/is_active"), Trigger.Request())

    def is_complete(self) -> bool:
        seen, counts = self.so_far(), self._listener.report_counts
        return (
            len(seen.parameters) == len(self._readers)
            and (seen.is_nav2_active is not None or _MANAGER not in seen.nodes)
            and (seen.pose_stamp is not None or PLANNER not in seen.nodes)
            and all(counts[f"{seen.namespace}/{name}"] >= REPORTS for name in ROBOT if name in seen.nodes)
            and self._listener.has_all_grids()
        )

    def so_far(self) -> SystemSnapshot:
        node, listener, names = self._node, self._listener, _node_names(self._node)
        for name in (*ROBOT, *NAV2_NODES):
            if name in names and name not in self._readers:
                self._readers[name] = ParameterReader(node, name)
        answers, activity = {name: reader.values() for name, reader in self._readers.items()}, self._activity.answer()
        seen = SystemSnapshot(
            namespace=_namespace(node),
            time=time.time(),
            nodes=names,
            parameters={name: values for name, values in answers.items() if values is not None},
            reports={_relative(node, name): report for name, report in listener.reports.items()},
            is_nav2_active=None if activity is None else activity.success,
            masks_with_zeros=frozenset(listener.masks_with_zeros),
            has_open_unknown=listener.has_open_unknown,
        )
        frames = seen.ours("map_frame"), seen.ours("robot_frame")
        return replace(seen, pose_stamp=listener.pose_stamp(_tf_topic(node), *frames))


def _has_all_nodes(node: Any) -> bool:
    names = set(_node_names(node))
    return names >= {*PIPELINE, PLANNER} and (names >= set(NAV2_CORE) or "kinematic_navigator" in names)


def _node_names(node: Any) -> tuple[str, ...]:
    return tuple(_relative(node, _joined(space, name)) for name, space in node.get_node_names_and_namespaces())


def _tf_topic(node: Any) -> str:
    """Return where tour_planner reads TF: in the namespace under a launch file, and else at the root."""
    readers = node.get_subscriptions_info_by_topic("/tf")
    is_at_root = any(_node_of(node, reader) == PLANNER for reader in readers)
    return "/tf" if is_at_root else f"{_namespace(node)}/tf"


def _topics(node: Any) -> dict[str, Endpoints]:
    def others(endpoints: list[Any]) -> tuple[str, ...]:
        return tuple(sorted(_node_of(node, each) for each in endpoints if each.node_name != node.get_name()))

    return {
        topic: Endpoints(
            kinds[0],
            others(node.get_publishers_info_by_topic(topic)),
            others(node.get_subscriptions_info_by_topic(topic)),
        )
        for topic, kinds in node.get_topic_names_and_types()
    }


def _planned_robot(snapshot: SystemSnapshot) -> Robot | None:
    """Return tour_planner's robot. What its parameters leave open is in its model, which may be on another host."""
    if PLANNER not in snapshot.parameters or PLANNER not in snapshot.reports:
        return None
    top_speed, radius = snapshot.ours("top_speed"), snapshot.ours("radius")
    model = snapshot.reports[PLANNER].values.get("model")
    with suppress(InputError, RuntimeError):  # the latter for the home of a user whom this host lacks
        robot = read_model(Path(model).expanduser()).robot if model and not (top_speed and radius) else Robot()
        return robot.with_overrides(top_speed, radius)
    return None


def _kept_path_m(snapshot: SystemSnapshot) -> float | None:
    if tree := snapshot.ours("behavior_tree") or snapshot.value(NAVIGATOR, TREE_PARAMETER):
        with suppress(InputError):  # the file may be on another host
            return kept_path_m(Path(tree))
    return None


def _node_of(node: Any, endpoint: Any) -> str:
    return _relative(node, _joined(endpoint.node_namespace, endpoint.node_name))


def _relative(node: Any, full_name: str) -> str:
    """Return a name from the robot's namespace on. One outside it keeps its leading slash."""
    return full_name.removeprefix(f"{_namespace(node)}/")


def _namespace(node: Any) -> str:
    return str(node.get_namespace()).rstrip("/")


def _joined(namespace: str, name: str) -> str:
    return f"{namespace.rstrip('/')}/{name}"
