"""Each check, on a snapshot of a well system with one thing changed."""

import math
from dataclasses import replace

import pytest

from crowd_tour_core.space.robot import Robot
from crowd_tour_ros.bringup.suite import ROBOT
from crowd_tour_ros.doctor.examination import examine
from crowd_tour_ros.doctor.snapshot import Endpoints, NodeReport, SystemSnapshot
from stand_in_nav2 import GLOBAL, LOCAL, STOCK, with_our_changes

NOW, CONTROLLER, PLANNER = 1.7e9, "controller_server", "tour_planner"
KEEPOUT, INFO = "nav2_costmap_2d::KeepoutFilter", "nav2_msgs/msg/CostmapFilterInfo"
MODEL = {"model": "/venue/a.model", "model id": "aa"}
PARAMETERS = {
    name: {"use_sim_time": False} | values
    for name, values in (dict.fromkeys(ROBOT, MODEL) | with_our_changes()).items()
}
OUR_TOPICS = [f"/{name}/{part}" for name in ("closures", "crowd_costmap") for part in ("filter_info", "mask")]
WELL = SystemSnapshot(
    time=NOW,
    nodes=tuple(PARAMETERS),
    parameters=PARAMETERS,
    reports={name: NodeReport("", {} if name == "people_tracker" else MODEL, NOW) for name in ROBOT},
    topics={"/navigate_to_pose/_action/status": Endpoints("", ("bt_navigator",))}
    | dict.fromkeys(OUR_TOPICS, Endpoints("", (PLANNER,), (GLOBAL,))),
    is_nav2_active=True,
    pose_stamp=NOW,
    has_open_unknown=False,
    robot=Robot(0.46, 0.22),
    kept_path_m=0.0,
)


def setting(node, values, snapshot=WELL):
    return replace(snapshot, parameters=snapshot.parameters | {node: snapshot.parameters.get(node, {}) | values})


def reporting(node, snapshot=WELL, **fields):
    return replace(snapshot, reports=snapshot.reports | {node: replace(snapshot.reports[node], **fields)})


def with_topic(name, endpoints, snapshot=WELL):
    return replace(snapshot, topics=snapshot.topics | {name: endpoints})


def without(*nodes, still_listed=False):
    names = tuple(name for name in WELL.nodes if still_listed or name not in nodes)
    parameters, reports = ({k: v for k, v in each.items() if k not in nodes} for each in (PARAMETERS, WELL.reports))
    return replace(WELL, nodes=names, parameters=parameters, reports=reports)


def with_zones(filters, plugin=KEEPOUT):
    return setting(GLOBAL, {"filters": filters, "zones.plugin": plugin, "zones.filter_info_topic": "zones_info"})


def with_models(**values):
    return replace(WELL, reports={name: NodeReport("", values, NOW) for name in ROBOT})


SIMULATED = replace(WELL, parameters={name: values | {"use_sim_time": True} for name, values in PARAMETERS.items()})
WITH_CLOCK = with_topic("/clock", Endpoints("", ("replay",)), SIMULATED)
UNREAD = with_topic("/closures/mask", Endpoints("", (PLANNER,), ("rviz",)))
LOCAL_ZONES = setting(LOCAL, {"filters": ["z"], "z.plugin": KEEPOUT, "z.filter_info_topic": "zones_info"})
WITH_TREE = setting("bt_navigator", {"default_nav_to_pose_bt_xml": "/stock.xml"})
OBLONG = setting(GLOBAL, {"footprint": "[[0.4, 0.3], [0.4, -0.3], [-0.4, -0.3], [-0.4, 0.3]]"})
HARMLESS = {
    "our settings": WELL,
    "a simulation": WITH_CLOCK,
    "a static pose": replace(WELL, pose_stamp=math.inf),
    "the doctor's own clock is wrong": replace(
        WELL, time=NOW - 500, reports={name: replace(each, lead_s=500.0) for name, each in WELL.reports.items()}
    ),
    "no visualizer": without("visualizer"),
    "zones before ours": with_zones(["zones", "closures", "crowd"]),
    "speed zones after ours": with_zones(["closures", "crowd", "zones"], "nav2_costmap_2d::SpeedFilter"),
    "speed zones in the local costmap": with_topic("/zones_info", Endpoints(INFO, ("server",), (LOCAL,))),
    "our filter under another name": setting(
        GLOBAL, {"filters": ["a", "crowd"], "a.plugin": KEEPOUT, "a.filter_info_topic": "/closures/filter_info"}
    ),
    "a relative topic that works": setting(GLOBAL, {"closures.filter_info_topic": "closures/filter_info"}),
    "no crowd filter for a blind planner": setting(
        PLANNER, {"planner": "blind"}, setting(GLOBAL, {"filters": ["closures"]})
    ),
    "a radius within the footprint": replace(OBLONG, robot=Robot(0.46, 0.35)),
    "an unreadable footprint": setting(GLOBAL, {"footprint": "[[1, 2], [3]"}),
    "one model under two paths": reporting(PLANNER, values=MODEL | {"model": "/other/a.model"}),
    "a node of an earlier release": reporting(PLANNER, values={"model": MODEL["model"]}),
    "Nav2's waypoint follower alone": with_topic("/follow_waypoints/_action/status", Endpoints("", ("follower",))),
}
HURTING = [
    (without("motion_predictor"), "node_missing", "Start robot.launch.py"),
    (without(CONTROLLER, still_listed=True), "node_silent", "--timeout"),
    (replace(UNREAD, is_nav2_active=False), "nav2_inactive", "initial pose"),
    (replace(without("planner_server", still_listed=True), is_nav2_active=False), "nav2_inactive", "initial pose"),
    (with_topic("/navigate_to_pose/_action/status", Endpoints()), "nav2_missing", "Start Nav2"),
    (with_topic("/tour/_action/status", Endpoints("", (PLANNER, PLANNER))), "second_server", "Stop one"),
    (SIMULATED, "use_sim_time", "false on a robot"),
    (setting(GLOBAL, {"use_sim_time": False}, WITH_CLOCK), "use_sim_time", "true in all"),
    (reporting("people_tracker", lead_s=-2.0), "clock_skew", "chrony"),
    (
        reporting(PLANNER, replace(WELL, pose_stamp=None), warning="TF has no base_link in map"),
        "tf_missing",
        "Localise",
    ),
    (replace(WELL, pose_stamp=NOW - 10), "tf_age", "Restart the localiser"),
    (replace(WELL, pose_stamp=NOW + 10), "tf_age", "chrony"),
    (reporting(PLANNER, WITH_CLOCK, stamp=50.0), "tf_age", "use_sim_time"),
    (with_zones(["zones", "closures"]), "filter_missing", 'filters: ["zones", "closures", "crowd"]'),
    (with_zones(["closures", "zones", "crowd"]), "filter_order", 'filters: ["zones", "closures", "crowd"]'),
    (setting(GLOBAL, {"crowd.enabled": False}), "filter_wrong", "crowd.enabled: true"),
    (setting(GLOBAL, {"crowd.plugin": "nav2_costmap_2d::SpeedFilter"}), "filter_wrong", KEEPOUT),
    (setting(GLOBAL, {"crowd.filter_info_topic": "/a/crowd_costmap/filter_info"}), "filter_wrong", ": /crowd_costmap"),
    (setting(GLOBAL, {"closures.filter_info_topic": "closures/filter_info"}, UNREAD), "filter_wrong", ": /closures/"),
    (UNREAD, "mask_unread", "Restart Nav2"),
    (with_topic("/zones_info", Endpoints(INFO, ("server",), (LOCAL,)), LOCAL_ZONES), "filter_dropped", "before ours"),
    (replace(WELL, has_open_unknown=True), "unknown_floor", "GridBased.allow_unknown: false"),
    (setting(GLOBAL, {"global_frame": "world"}), "map_frame", "map_frame: world"),
    (setting("planner_server", {"GridBased.tolerance": 0.75}), "goal_tolerance", "GridBased.tolerance: 0.5"),
    (
        setting(CONTROLLER, {"goal_checker_plugins": ["loose"], "loose.xy_goal_tolerance": 0.6}),
        "goal_tolerance",
        "loose.xy_goal_tolerance: 0.25",
    ),
    (replace(WITH_TREE, kept_path_m=4.0), "behavior_tree", "default_nav_to_pose_bt_xml of bt_navigator"),
    (replace(setting(PLANNER, {"behavior_tree": "/a.xml"}), kept_path_m=math.inf), "behavior_tree", "of tour_planner"),
    (setting(CONTROLLER, {"FollowPath.min_vel_x": -0.1}), "reversing", "min_vel_x: 0.0"),
    (setting(PLANNER, {"progress_timeout_s": 40}), "progress_checker", "movement_time_allowance: 120.0"),
    (setting(CONTROLLER, {"FollowPath.max_linear_vel": 0.8}), "top_speed", "top_speed:=0.8"),
    (setting("velocity_smoother", {"max_velocity": [0.26, 0.0, 1.0]}), "top_speed", "top_speed:=0.26"),
    (OBLONG, "radius", "radius:=0.50"),
    (replace(WELL, robot=Robot(0.46, 0.6)), "radius", "radius:=0.22"),
    (with_models(model=""), "model_missing", "crowd-tour learn"),
    (reporting(PLANNER, values=MODEL | {"model id": "bb"}), "models_differ", "--load-model"),
    (reporting(PLANNER, values={"model": "/venue/b.model"}), "models_differ", "--load-model"),
    (reporting(PLANNER, values=MODEL | {"world": "proximity"}), "model_world", "--world steering"),
]


@pytest.mark.parametrize("name", HARMLESS)
def test_nothing_is_found_with(name):
    assert examine(HARMLESS[name]) == ([], [])


@pytest.mark.parametrize(("snapshot", "kind", "change"), HURTING, ids=[kind for _, kind, _ in HURTING])
def test_one_fault_is_one_finding(snapshot, kind, change):
    (finding,), _ = examine(snapshot)
    assert finding.kind == kind
    assert change in finding.change


@pytest.mark.parametrize(
    ("snapshot", "words"),
    [
        (without(*STOCK), "Nav2's settings"),
        (replace(WELL, robot=None), "top speed and radius"),
        (setting(CONTROLLER, {"controller_plugins": ["Own"]}), "top speed"),
        (replace(WITH_TREE, kept_path_m=None), "/stock.xml"),
        (replace(WELL, has_open_unknown=None), "unmapped floor"),
    ],
)
def test_what_cannot_be_seen_is_said_and_does_not_count(snapshot, words):
    findings, (unchecked,) = examine(snapshot)
    assert findings == []
    assert words in unchecked


def test_each_of_a_nodes_warnings_is_found_once_and_its_consequences_are_not():
    warnings = {
        "no messages on a yet, from 0 publishers": "tracker_missing",
        "no messages on b yet, from 1 publishers": "tracker_silent",
        "no messages on c any more; that is not an empty venue": "tracker_silent",
        "d has a message every 9 s; forecasts need one every 3 s": "tracker_silent",
        "e carries x/msg/Y, and the type zed reads z/msg/W": "tracker_type",
        "messages on f are dropped as late; over 1 s is too late to fuse": "tracker_stamps",
        "the detections on g are all dropped, since none has a position": "tracker_detections",
        "the detections on h lie over 25 m outside the venue; check their units and their frame": "tracker_detections",
        "the disk is full": "node_warning",
    }
    snapshot = reporting("people_tracker", warning="; ".join(warnings))
    findings, _ = examine(reporting("motion_predictor", snapshot, warning="no fresh tracks"))
    assert {each.problem: each.kind for each in findings} == {
        f"people_tracker says: {text}.": kind for text, kind in warnings.items()
    }


def test_a_stage_without_input_is_reported_when_the_tracker_is_well():
    (finding,), _ = examine(reporting("motion_predictor", warning="no fresh tracks"))
    assert finding.problem == "motion_predictor says: no fresh tracks."


def test_a_stale_model_is_reported():
    warning = "the model is stale: its forecasts no longer fit the crowd; `crowd-tour learn --update` adds new days"
    (finding,), _ = examine(reporting("congestion_estimator", warning=warning))
    assert finding.kind == "model_stale"
