"""What was seen of a running system. It imports no ROS.

Nodes are named from the robot's namespace on, and topics in full.
"""

from dataclasses import dataclass, field
from typing import Any

from crowd_tour_core.space.robot import Robot
from crowd_tour_ros.parameters.robot import PlannerParameters

PLANNER, TRACKER = "tour_planner", "people_tracker"
NAVIGATOR, CONTROLLER, PATH_PLANNER = "bt_navigator", "controller_server", "planner_server"
GLOBAL_COSTMAP, LOCAL_COSTMAP = "global_costmap/global_costmap", "local_costmap/local_costmap"
SMOOTHER = "velocity_smoother"
NAV2_CORE = (NAVIGATOR, CONTROLLER, PATH_PLANNER, GLOBAL_COSTMAP, LOCAL_COSTMAP)
NAV2_NODES = (*NAV2_CORE, SMOOTHER, "behavior_server", "collision_monitor", "amcl")
FILTER_TOPICS = {"closures": "closures", "crowd": "crowd_costmap"}  # each has `/filter_info` and `/mask` under it


@dataclass(frozen=True)
class NodeReport:
    """A node's last status on /diagnostics."""

    warning: str = ""
    values: dict[str, str] = field(default_factory=dict)
    stamp: float = 0.0  # by the node's clock
    lead_s: float = 0.0  # of that clock over this machine's wall clock


@dataclass(frozen=True)
class Endpoints:
    """The nodes at the two ends of a topic, without the doctor's own. A node is listed once for each endpoint."""

    kind: str = ""
    publishers: tuple[str, ...] = ()
    subscribers: tuple[str, ...] = ()


@dataclass(frozen=True)
class SystemSnapshot:
    """Everything that the checks know. None stands for what could not be learned."""

    namespace: str = ""  # empty, or with a leading slash
    time: float = 0.0  # this machine's wall time at the end
    nodes: tuple[str, ...] = ()
    parameters: dict[str, dict[str, Any]] = field(default_factory=dict)  # of the nodes that answered
    reports: dict[str, NodeReport] = field(default_factory=dict)
    topics: dict[str, Endpoints] = field(default_factory=dict)
    is_nav2_active: bool | None = None
    pose_stamp: float | None = None  # of the robot in the map frame; infinite if the transform is static
    masks_with_zeros: frozenset[str] = frozenset()
    has_open_unknown: bool | None = None  # whether free cells of Nav2's map border on unknown ones
    robot: Robot | None = None  # the one that tour_planner plans for
    kept_path_m: float | None = None  # within this distance of the goal, the behaviour tree does not replan

    def value(self, node: str, name: str, default: Any = None) -> Any:
        return self.parameters.get(node, {}).get(name, default)

    def number(self, node: str, name: str) -> float | None:
        value = self.value(node, name)
        return float(value) if type(value) in (int, float) else None

    def ours(self, name: str) -> Any:
        """Return a parameter of tour_planner, or its default if that node has not answered."""
        return self.value(PLANNER, name, getattr(PlannerParameters, name))

    def plugin(self, node: str, listed_in: str, usual: str) -> str:
        """Return the name of the plug-in that Nav2's stock trees use: the usual one, or else the first."""
        names = self.value(node, listed_in) or [usual]
        return usual if usual in names else str(names[0])

    def topic(self, name: str) -> str:
        return name if name.startswith("/") else f"{self.namespace}/{name}"

    def endpoints(self, name: str) -> Endpoints:
        return self.topics.get(self.topic(name), Endpoints())
