"""The parameters of the nodes that run on a robot."""

from dataclasses import dataclass, fields

from crowd_tour_core.models.stages import PLANNERS
from crowd_tour_core.planning.request import MAX_RADIUS_M
from crowd_tour_core.support.errors import InputError, suggestion
from crowd_tour_core.touring.policy import MAX_CLOSENESS_WEIGHT, TourPolicy
from crowd_tour_core.tracking.adapters import ADAPTERS
from crowd_tour_core.tracking.multi_tracker import MultiTrackerSettings
from crowd_tour_core.tracking.views import View, parse_view
from crowd_tour_ros.parameters.declaration import Parameters, parameter


@dataclass(frozen=True)
class VenueParameters(Parameters):
    graph: str = parameter("", "The graph file. With a model, it may be left out.")
    model: str = parameter("", "The model file. Without one: edge lengths and constant velocity.")


@dataclass(frozen=True)
class RobotParameters(VenueParameters):
    top_speed: float = parameter(0.0, "The robot's, in m/s. 0: the model's. Give all nodes the same.", within=(0, 10))
    radius: float = parameter(0.0, "The robot's, in metres. 0: the model's. Give all nodes the same.", within=(0, 3))


@dataclass(frozen=True)
class FloorParameters(RobotParameters):
    floor: str = parameter("", "The Nav2 floor map, which shows where the robot fits. Empty: the model's.")


@dataclass(frozen=True)
class DrivingParameters(FloorParameters):
    turn_s_per_rad: float = parameter(
        -1.0, "The time that turning takes. 0: none. Negative: the model's.", within=(-1, 60)
    )
    robot_frame: str = parameter("base_link", "The robot's frame in TF.")


@dataclass(frozen=True)
class StageParameters(RobotParameters):
    planner: str = parameter("default", "The method. Give all nodes the same.", among=PLANNERS)
    seed: int = parameter(0, "Of the random numbers.", within=(0, 2**31 - 1))
    stale_after_s: float = parameter(3.0, "Input older than this counts as silence.", within=(0.1, 600))
    clock_offset_s: float = parameter(
        0.0, "Added to a simulator's clock to get the recording's time of day.", within=(-1e10, 1e10)
    )


@dataclass(frozen=True)
class PredictorParameters(StageParameters):
    prediction_period_s: float = parameter(
        0.5, "The least time between two predictions, and so between two forecasts.", within=(0, 1)
    )


@dataclass(frozen=True)
class EstimatorParameters(FloorParameters, StageParameters):
    pass


@dataclass(frozen=True)
class TrackerParameters(Parameters):
    trackers: tuple[str, ...] = parameter(
        ("crowd_tour:detections",), f"Inputs, each as TYPE:TOPIC. The types are {', '.join(ADAPTERS)}."
    )
    coverage: tuple[str, ...] = parameter(
        (),
        "What trackers see, each as 'TOPIC polygon X Y X Y ...' or 'TOPIC sector RANGE_M DEGREES [FRAME]'. "
        "A tracker that has none sees everywhere.",
    )
    person_classes: tuple[str, ...] = parameter(
        (), "The classes that are people, for trackers that have classes. Empty: the usual names and numbers."
    )
    graph: str = parameter("", "The graph file, to notice detections that lie far outside the venue.")
    floor: str = parameter("", "The Nav2 floor map, whose walls hide parts of a sector. Empty: the model's.")
    model: str = parameter("", "The model file, of which only the graph and the floor map are used.")
    fuse: bool = parameter(True, "Filter, give ids and merge trackers. If false, one tracker's ids are trusted.")
    noise_m: float = parameter(
        MultiTrackerSettings.noise_m, "The trackers' position error along an axis.", within=(0.01, 2)
    )
    min_age_s: float = parameter(MultiTrackerSettings.min_age_s, "A younger track may be a ghost.", within=(0, 10))
    coast_s: float = parameter(
        MultiTrackerSettings.coast_s, "How long somebody unseen is still reported.", within=(0, 2)
    )
    robot_frame: str = parameter("base_link", "The robot's frame in TF.")
    robot_radius_m: float = parameter(0.4, "A detection this near to the robot is the robot.", within=(0, 5))
    period_s: float = parameter(0.1, "The least time between two `tracks` messages.", within=(0, 5))
    record_to: str = parameter("", "A folder in which to record tracks to learn from. Empty: record nothing.")
    keep_tracks_days: float = parameter(
        0.0, "Files in that folder are deleted so long after they were written. 0: never.", within=(0, 36500)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.views()

    def views(self) -> list[list[View]]:
        """Return the stated coverage of each input."""
        topics = [topic for _, topic in self.inputs()]
        views = [parse_view(text, topics) for text in self.coverage]
        return [[view for of, view in views if of == topic] for topic in topics]

    def inputs(self) -> list[tuple[str, str]]:
        pairs = [(kind.strip(), topic.strip()) for kind, _, topic in (text.partition(":") for text in self.trackers)]
        for kind, topic in pairs:
            if kind not in ADAPTERS or not topic:
                raise InputError(
                    f"each of the parameter trackers must be TYPE:TOPIC with a type from {', '.join(ADAPTERS)}, "
                    f"unlike {kind!r}{'' if kind in ADAPTERS else suggestion(kind, ADAPTERS)}"
                )
        if not 1 <= len(pairs) <= (32 if self.fuse else 1):
            raise InputError("the parameter trackers must list 1 to 32 inputs, and just one if fuse is false")
        return pairs


@dataclass(frozen=True)
class PlannerParameters(DrivingParameters, StageParameters):
    pose_timeout_s: float = parameter(3.0, "An older pose in TF is not believed.", within=(0.1, 86400))
    state_dir: str = parameter("~/.ros/crowd_tour", "For the log, closures and unfinished tour. Empty: none.")
    time_limit_s: float = parameter(2.0, "A safety limit on the wall time of a search.", within=(0.01, 600))
    wait_for_forecast_s: float = parameter(
        1.0, "The wall time for which a decision waits for a forecast that is overdue but not stale.", within=(0, 600)
    )
    pass_radius_m: float = parameter(
        TourPolicy.pass_radius_m, "The next goal is sent this near to a node that is only passed.", within=(0, 5)
    )
    stop_radius_m: float = parameter(
        TourPolicy.stop_radius_m, "The radius of a stop that has none of its own.", within=(0, MAX_RADIUS_M)
    )
    personal_space_m: float = parameter(
        TourPolicy.personal_space_m,
        "From the robot's rim to the centre of somebody who stands. 0: people take no pose.",
        within=(0, 3),
    )
    closeness_weight: float = parameter(
        TourPolicy.closeness_weight,
        "The seconds that a person-second within 1 m is worth, in the tour and the costmap. 0: time alone.",
        within=(0, MAX_CLOSENESS_WEIGHT),
    )
    give_way_to_groups: bool = parameter(
        TourPolicy.give_way_to_groups, "Break off a dwell when a group is heading for the stop, and come back later."
    )
    costmap_period_s: float = parameter(0.5, "The time between two costmaps of the crowd.", within=(0.1, 1.5))
    progress_timeout_s: float = parameter(
        TourPolicy.progress_timeout_s,
        "A move that makes no progress for so long is broken off. 0: never.",
        within=(0, 3600),
    )
    crowd_wait_s: float = parameter(
        TourPolicy.crowd_wait_s, "How long people may hold the robot up between two stops.", within=(0, 86400)
    )
    behavior_tree: str = parameter("", "Passed to Nav2 with each goal. Empty: its default.")
    navigator_timeout_s: float = parameter(
        5.0, "Wall time after which Nav2 counts as absent or silent.", within=(0.1, 600)
    )
    navigator_attempts: int = parameter(
        TourPolicy.navigator_attempts, "Faults of Nav2 in a row that end a tour.", within=(1, 1000)
    )
    attempts: int = parameter(
        TourPolicy.attempts, "Failures after which an edge or a pose is given up.", within=(1, 100)
    )
    avoid_s: float = parameter(TourPolicy.avoid_s, "How long a failed edge is avoided.", within=(0, 3600))
    closure_wait_s: float = parameter(
        TourPolicy.closure_wait_s, "How long to wait for a stop that is cut off.", within=(0, 86400)
    )
    hold_limit_s: float = parameter(
        TourPolicy.hold_limit_s, "A hold that nobody releases ends after this.", within=(1, 86400)
    )
    waypoint_radius_m: float = parameter(5.0, "How far from the nearest node a waypoint may be.", within=(0, 1000))

    def policy(self) -> TourPolicy:
        return TourPolicy(**{rule.name: getattr(self, rule.name) for rule in fields(TourPolicy)})
