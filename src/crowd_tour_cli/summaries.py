"""Models and tours in a line of text, and as JSON."""

import math
from dataclasses import asdict
from typing import Any

from crowd_tour_core.formats.models import VERSION
from crowd_tour_core.models.model import Model
from crowd_tour_core.touring.steps import StepKind, TourResult


def model_facts(model: Model) -> dict[str, Any]:
    mean_log_stay, _ = model.venue.groups.stay
    return {
        "kind": "model",
        "version": VERSION,
        "nodes": len(model.graph.names),
        "edges": len(model.graph.tail),
        "world": model.world,
        "time_zone": model.venue.time_zone,
        "bands": model.bands.ranges(),
        "observed_s": model.venue.observed_s,
        "days": [f"{day:%a} {day}" for day in model.venue.days()],
        "tells_weekends": model.usual.tells_weekends,
        "locations": len(model.venue.cliff.xy),
        "components": len(model.venue.cliff.weight),
        "has_walls": bool(model.venue.walls.blocked.any()),
        "has_floor": model.floor is not None,
        "group_places": len(model.venue.groups.xy),
        "group_stay_s": math.exp(mean_log_stay),
        "robot": asdict(model.robot),
        "traversals": len(model.traversals.edge),
    }


def describe_model(model: Model) -> str:
    venue, robot = model.venue, model.robot
    return (
        f"{len(model.graph.names)} nodes, {len(model.bands)} bands, a CLiFF map of {len(venue.cliff.xy):,} locations, "
        f"{venue.observed_s / 3600:.1f} h of tracks{_describe_days(model)}, "
        f"{len(model.traversals.edge):,} logged traversals, places where groups stand: {len(venue.groups.xy)}, "
        f"for a robot of {robot.top_speed:g} m/s and radius {robot.radius:g} m"
    )


def describe_tour(tour: TourResult) -> str:
    drives = sum(step.kind == StepKind.DRIVE for step in tour.steps)
    waited_s = sum(step.arrive - step.depart for step in tour.steps if step.kind == StepKind.WAIT)
    notes = []
    if tour.laps > 1:
        notes.append(f"{tour.laps} laps")
    if tour.closeness is not None:
        notes.append(f"{tour.closeness:.1f} person-seconds within 1 m")
    if drives or waited_s or tour.closeness is None:
        notes += [f"{drives} edges", f"{waited_s:.0f} s of waiting"]
    if tour.skipped:
        notes.append(f"skipped {', '.join(tour.skipped)}")
    if tour.late_s:
        notes.append(f"{tour.late_s:.1f} s over its time budget")
    for reason in dict.fromkeys(tour.dropped.values()):
        notes.append(f"dropped {', '.join(name for name, why in tour.dropped.items() if why == reason)}: {reason}")
    if tour.outlasted_recording:
        notes.append("outlasted the recording")
    summary = f"{tour.duration:.1f} s ({', '.join(notes)})"
    return summary if tour.completed else f"{summary}; not completed: {tour.reason}"


def _describe_days(model: Model) -> str:
    days = list(model.venue.days())
    if len(days) < 2:
        return ""
    return f" on {len(days)} days up to {days[-1]}" + (" (weekends differ)" if model.usual.tells_weekends else "")
