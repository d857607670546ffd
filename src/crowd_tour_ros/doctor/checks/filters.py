"""Whether our masks reach Nav2 and are safe, and whether the user's own filters are still in use."""

import json

from crowd_tour_ros.doctor.finding import Finding, Verdicts
from crowd_tour_ros.doctor.snapshot import FILTER_TOPICS, GLOBAL_COSTMAP, LOCAL_COSTMAP, PLANNER, SystemSnapshot

_KEEPOUT = "nav2_costmap_2d::KeepoutFilter"
_WITHOUT = {"closures": "Nav2 may drive through a closed edge", "crowd": "Nav2's paths ignore the predicted crowd"}


def masks(snapshot: SystemSnapshot) -> Verdicts:
    for topic in sorted(snapshot.masks_with_zeros):
        yield Finding(
            "mask_frees_unknown",
            f"{snapshot.topic(topic)} has cells of 0, as in earlier releases. They turn unknown cells into free ones, "
            "so Nav2 may plan across unmapped floor, for any goal.",
            f"Upgrade Crowd Tour for {', '.join(snapshot.endpoints(topic).publishers) or PLANNER}. Then restart Nav2.",
        )


def our_filters(snapshot: SystemSnapshot) -> Verdicts:
    if GLOBAL_COSTMAP not in snapshot.parameters:
        return
    listed = _filters(snapshot, GLOBAL_COSTMAP)
    if listed and not any(_setting(snapshot, name, "plugin") for name in listed):
        return  # the costmap is not configured yet, and has not declared its filters' parameters
    has_crowd = snapshot.ours("planner") == "default" and snapshot.ours("closeness_weight")
    ours = {kind: _name_of(snapshot, kind) for kind in FILTER_TOPICS if kind != "crowd" or has_crowd}
    wanted = [name for name in listed if name not in ours.values()] + list(ours.values())
    for kind, name in ours.items():
        if name in listed:
            yield from _listed_filter(snapshot, kind, name)
        else:
            yield Finding(
                "filter_missing",
                f"The global costmap has no {kind} filter, so {_WITHOUT[kind]}.",
                f"In global_costmap, set filters: {json.dumps(wanted)}, and add {name}: "
                f'{{plugin: "{_KEEPOUT}", filter_info_topic: {_info_topic(snapshot, kind)}}}.',
            )
    all_ours = [_name_of(snapshot, kind) for kind in FILTER_TOPICS]
    first = next((index for index, name in enumerate(listed) if name in all_ours), len(listed))
    later = [name for name in listed[first:] if name not in all_ours]
    if writers := [name for name in later if not _setting(snapshot, name, "plugin").endswith("SpeedFilter")]:
        yield Finding(
            "filter_order",
            f"{', '.join(writers)} comes after our filters, where it may lower or inflate their costs.",
            f"In global_costmap, set filters: {json.dumps(wanted)}.",
        )


def other_filters(snapshot: SystemSnapshot) -> Verdicts:
    """Find zones that are published and not obeyed, as when our list of filters has replaced the user's."""
    if not snapshot.is_nav2_active:
        return
    ours = [_info_topic(snapshot, kind) for kind in FILTER_TOPICS]
    local_keepouts = [
        snapshot.topic(snapshot.value(LOCAL_COSTMAP, f"{name}.filter_info_topic", ""))
        for name in _filters(snapshot, LOCAL_COSTMAP)
        if snapshot.value(LOCAL_COSTMAP, f"{name}.plugin") == _KEEPOUT
    ]
    for topic, ends in snapshot.topics.items():
        is_beside_ours = topic.rpartition("/")[0] == snapshot.namespace and topic not in ours
        if is_beside_ours and ends.kind == "nav2_msgs/msg/CostmapFilterInfo" and ends.publishers:
            is_read = GLOBAL_COSTMAP in ends.subscribers if topic in local_keepouts else ends.subscribers
            if not is_read:
                yield Finding(
                    "filter_dropped",
                    f"The global costmap does not read {topic}, so Nav2's paths ignore those zones.",
                    "Put that filter back into the filters of global_costmap, before ours. A list in a later "
                    "parameter file replaces an earlier one.",
                )


def _listed_filter(snapshot: SystemSnapshot, kind: str, name: str) -> Verdicts:
    topic, given = _info_topic(snapshot, kind), _setting(snapshot, name, "filter_info_topic")
    is_read = all(
        GLOBAL_COSTMAP in snapshot.endpoints(f"{FILTER_TOPICS[kind]}/{part}").subscribers
        for part in ("filter_info", "mask")
    )
    should_be_read = snapshot.is_nav2_active is not False and PLANNER in snapshot.nodes and not is_read

    def finding(word: str, fault: str, change: str) -> Finding:
        return Finding(word, f"The filter {name} {fault}, so {_WITHOUT[kind]}.", change)

    if _setting(snapshot, name, "plugin") != _KEEPOUT:
        yield finding("filter_wrong", "is no keep-out filter", f'In global_costmap, set {name}.plugin: "{_KEEPOUT}".')
    elif snapshot.value(GLOBAL_COSTMAP, f"{name}.enabled") is False:
        yield finding("filter_wrong", "is disabled", f"In global_costmap, set {name}.enabled: true.")
    elif given != topic and (given.startswith("/") or should_be_read):  # distributions differ on relative names
        change = f"In global_costmap, set {name}.filter_info_topic: {topic}."
        yield finding("filter_wrong", f"listens to {given!r}", change)
    elif should_be_read:
        change = "Restart Nav2, and look in its log for the lines of KeepoutFilter."
        yield finding("mask_unread", "has not subscribed to its mask", change)


def _name_of(snapshot: SystemSnapshot, kind: str) -> str:
    """Return the name of the filter that has our topic, in any namespace, or else the name that the docs give it."""
    ending = f"/{FILTER_TOPICS[kind]}/filter_info"
    names = _filters(snapshot, GLOBAL_COSTMAP)
    return next((name for name in names if f"/{_setting(snapshot, name, 'filter_info_topic')}".endswith(ending)), kind)


def _filters(snapshot: SystemSnapshot, costmap: str) -> list[str]:
    return list(snapshot.value(costmap, "filters", []))


def _setting(snapshot: SystemSnapshot, name: str, key: str) -> str:
    return str(snapshot.value(GLOBAL_COSTMAP, f"{name}.{key}", ""))


def _info_topic(snapshot: SystemSnapshot, kind: str) -> str:
    return snapshot.topic(f"{FILTER_TOPICS[kind]}/filter_info")
