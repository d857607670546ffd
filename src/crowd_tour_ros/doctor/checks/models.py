"""Whether the nodes have a model, and the same one."""

from crowd_tour_core.models.model import wrong_world_warning
from crowd_tour_ros.bringup.suite import ROBOT
from crowd_tour_ros.doctor.finding import Finding, Verdicts
from crowd_tour_ros.doctor.snapshot import SystemSnapshot


def models(snapshot: SystemSnapshot) -> Verdicts:
    """Compare the files' digests. Nodes of earlier releases report only a path, and then the paths are compared."""
    reported = {name: snapshot.reports[name].values for name in ROBOT if name in snapshot.reports}
    users = {name: values for name, values in reported.items() if "model" in values}
    key = "model id" if all("model id" in values for values in users.values()) else "model"
    if users and not any(values["model"] for values in users.values()):
        yield Finding(
            "model_missing",
            "There is no model, so people are predicted at constant velocity, and durations come from edge lengths.",
            "Record an hour or more with record_to:=FOLDER, run `crowd-tour learn`, and start with model:=FILE.",
        )
    elif len({values[key] for values in users.values()}) > 1:
        each = ", ".join(f"{name} has {_describe(values)}" for name, values in users.items())
        yield Finding(
            "models_differ",
            f"The nodes run different models: {each}.",
            "Put the same file on each host, and run `crowd-tour tour --load-model FILE`.",
        )
    if warning := wrong_world_warning(users.get("tour_planner", {}).get("world", "none")):
        yield Finding("model_world", f"The {warning}.", "Run `crowd-tour learn` again, with --world steering.")


def _describe(values: dict[str, str]) -> str:
    digest = f" ({values['model id']})" if values.get("model id") else ""
    return values["model"] + digest if values["model"] else "none"
