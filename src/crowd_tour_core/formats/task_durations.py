"""The planner's file of how long tasks take."""

from pathlib import Path

import yaml

from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.formats.document import read_yaml
from crowd_tour_core.planning.request import MAX_DWELL_S
from crowd_tour_core.touring.tasks import TaskDurations

FORMAT, VERSION = "crowd-tour task durations", 1


def write_task_durations(durations: TaskDurations, path: Path) -> None:
    seconds = {key: round(float(value), 2) for key, value in durations.seconds.items()}
    write_text(path, yaml.safe_dump({"format": FORMAT, "version": VERSION, "seconds": seconds}, sort_keys=False))


def read_task_durations(path: Path) -> TaskDurations:
    root = read_yaml(path)
    root.require_own_version(VERSION)
    fields = root.fields("the file", ["format", "version", "seconds"])
    if fields["format"].text("the format").lower() != FORMAT:
        raise fields["format"].error(f"the format must be `{FORMAT}`")
    entries = fields["seconds"].entries("`seconds`")
    for value in entries.values():
        if not 0.0 <= value.number("a duration") <= MAX_DWELL_S:
            raise value.error(f"a duration must be 0 to {MAX_DWELL_S:.0f} s")
    return TaskDurations({key: value.number("a duration") for key, value in entries.items()})
