"""What the suite's nodes warn of on /diagnostics, with the change that each warning calls for.

people_tracker has watched its trackers since it started, so it judges them better than a short look could. A warning
that is not known here is still reported.
"""

import re

from crowd_tour_ros.bringup.suite import ROBOT
from crowd_tour_ros.doctor.finding import Finding, Verdicts
from crowd_tour_ros.doctor.snapshot import TRACKER, SystemSnapshot

# A node joins its warnings with semicolons, and some have one inside. Each pattern matches one whole warning.
_KNOWN = (
    (
        r"no messages on \S+ yet, from 0 publishers",
        "tracker_missing",
        "Start the tracker, or correct its topic in trackers:=TYPE:TOPIC.",
    ),
    (
        r"no messages on \S+ (yet[^;]*|any more;[^;]*)|\S+ has a message every [^;]*;[^;]*",
        "tracker_silent",
        "Restart the tracker if it has stopped. It must publish at least every 3 s, even when it sees nobody.",
    ),
    (r"\S+ carries [^;]*", "tracker_type", "Give the TYPE that reads this message in trackers:=TYPE:TOPIC."),
    (
        r"the stamps on [^;]*;[^;]*|messages on \S+ are dropped as late;[^;]*",
        "tracker_stamps",
        "Give the tracker the same use_sim_time as the suite, and synchronise its host's clock.",
    ),
    (
        r"(messages on \S+ cannot be used|the coverage of \S+ is not known)[^;]*",
        "tracker_frame",
        "Publish the tracker's frame in TF. A fixed sensor needs a static transform.",
    ),
    (
        r"the detections on [^;]*(; (set person_classes|check their units)[^;]*)?",
        "tracker_detections",
        "Correct the tracker's units and frame, or set person_classes of people_tracker.",
    ),
    (
        r"the model is stale[^;]*;[^;]*",
        "model_stale",
        "Run `crowd-tour learn --update` on the recent tracks, and then `crowd-tour tour --load-model`.",
    ),
)
_CHECKED_ELSEWHERE = (
    r"TF has no [^;]*|the pose of \S+ in TF is [^;]*|there is no navigate_to_pose server"
    r"|the planner's model is not that of [^;]*;[^;]*"
)
_FOR_WANT_OF_TRACKS = r"no fresh (tracks|predictions)[^;]*|nobody can be seen[^;]*"


def node_warnings(snapshot: SystemSnapshot) -> Verdicts:
    has_tracks = TRACKER in snapshot.reports and not snapshot.reports[TRACKER].warning
    for name in (name for name in ROBOT if name in snapshot.reports):
        rest = snapshot.reports[name].warning
        for pattern, kind, change in _KNOWN:
            yield from (Finding(kind, f"{name} says: {found[0]}.", change) for found in re.finditer(pattern, rest))
            rest = re.sub(pattern, "", rest)
        rest = re.sub(_CHECKED_ELSEWHERE, "", rest if has_tracks else re.sub(_FOR_WANT_OF_TRACKS, "", rest))
        if rest := "; ".join(filter(None, map(str.strip, rest.split(";")))):
            change = f"Read the log of {name}, and the section Troubleshooting in docs/robot.md."
            yield Finding("node_warning", f"{name} says: {rest}.", change)
