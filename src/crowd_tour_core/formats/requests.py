"""Tour files: a request that an operator keeps, or what a planner had left to do when it stopped."""

import dataclasses
from dataclasses import asdict
from pathlib import Path

import yaml

from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.formats.document import YamlNode, read_yaml
from crowd_tour_core.formats.text import parse_number
from crowd_tour_core.planning.request import Checkpoint, Stop, TourRequest, check_request
from crowd_tour_core.support.errors import InputError, error_context

VERSION = 3
UNTIL_CANCELED = "forever"
KEYS = tuple(field.name for field in dataclasses.fields(TourRequest))
_STOP_KEYS = tuple(field.name for field in dataclasses.fields(Stop) if field.name != "node")
_KEY_BY_SYNONYM = dict.fromkeys(["loops", "number_of_loops", "repeat", "rounds"], "laps") | {
    "deadline": "time_budget_s"
}


def request_document(request: TourRequest) -> dict[str, object]:
    document = {"version": VERSION} | asdict(request) | {"laps": int(request.laps or 0) or UNTIL_CANCELED}
    if request.checkpoint and not request.checkpoint.missed:  # only the planner's own file has any
        document["checkpoint"] = {key: value for key, value in asdict(request.checkpoint).items() if key != "missed"}
    return document


def write_request(request: TourRequest, path: Path) -> None:
    document = request_document(request)
    write_text(
        path,
        yaml.dump(document, Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper), sort_keys=False, allow_unicode=True),
    )


def read_request(path: Path) -> TourRequest:
    return request_of(read_yaml(path))


def request_of(root: YamlNode) -> TourRequest:
    root.require_own_version(VERSION)
    for key, value in root.entries("a tour").items():
        if key.lower() in _KEY_BY_SYNONYM:
            raise value.error(f"a tour has no key {key!r} (did you mean {_KEY_BY_SYNONYM[key.lower()]!r}?)")
    fields = _non_empty(root.fields("a tour", (), ["version", *KEYS]))
    request = TourRequest(
        start=fields["start"].text("the start") if "start" in fields else None,
        stops=_stops(fields),
        end=fields["end"].text("the end") if "end" in fields else None,
        return_to_start=_flag(fields, "return_to_start"),
        precedences=tuple(map(_chain, fields["precedences"].items("precedences"))) if "precedences" in fields else (),
        closed=_pairs(fields, "closed"),
        laps=_laps(fields["laps"]) if "laps" in fields else 1,
        time_budget_s=fields["time_budget_s"].number("time_budget_s") if "time_budget_s" in fields else None,
        checkpoint=_checkpoint(fields["checkpoint"]) if "checkpoint" in fields else None,
        in_order=_flag(fields, "in_order"),
        guided=_flag(fields, "guided"),
        end_if_alone=_flag(fields, "end_if_alone"),
    )
    with error_context(root.path):
        check_request(request)
    return request


def parse_laps(text: str) -> int | None:
    """Return the number of laps, or None for laps until the tour is canceled."""
    if text.lower().replace("_", " ") in (UNTIL_CANCELED, "until canceled", "until cancelled", "inf", ".inf"):
        return None
    number = parse_number(text)
    if number is None or not (number >= 1 and number.is_integer()):
        raise InputError(f"laps must be a whole number from 1 on, or `{UNTIL_CANCELED}`, not {text[:40]!r}")
    return int(number)


def _laps(value: YamlNode) -> int | None:
    text = value.text("laps")
    with error_context(f"{value.path}, line {value.line}"):
        return parse_laps(text)


def _checkpoint(value: YamlNode) -> Checkpoint:
    entries = value.fields("a checkpoint", ["lap"], ["stops", "precedences", "last_stop", "deadline", "missed"])
    fields = _non_empty(entries)
    return Checkpoint(
        max(entries["lap"].whole_number("the lap"), 1),
        _stops(fields),
        _pairs(fields, "precedences"),
        fields["last_stop"].text("the last stop") if "last_stop" in fields else None,
        fields["deadline"].number("the deadline") if "deadline" in fields else None,
        _pairs(fields, "missed"),
    )


def _pairs(fields: dict[str, YamlNode], key: str) -> tuple[tuple[str, str], ...]:
    listed = [pair.items(f"each of `{key}`", [2]) for pair in fields[key].items(key)] if key in fields else []
    return tuple((a.text("a node's name"), b.text("a node's name")) for a, b in listed)


def _chain(value: YamlNode) -> tuple[str, ...]:
    if len(names := value.items("each of `precedences`")) < 2:
        raise value.error("each of `precedences` must be two stops or more, such as [hall, café]")
    return tuple(name.text("a node's name") for name in names)


def _flag(fields: dict[str, YamlNode], key: str) -> bool:
    return key in fields and fields[key].flag(key)


def _stops(fields: dict[str, YamlNode]) -> tuple[Stop, ...]:
    return tuple(map(_stop, fields["stops"].items("`stops`"))) if "stops" in fields else ()


def _stop(value: YamlNode) -> Stop:
    if not isinstance(value.data, dict):
        return Stop(value.text("a stop"))
    entries = value.fields("a stop", ["node"], _STOP_KEYS)
    fields = _non_empty(entries)
    poses = [pose.items("a pose", [3]) for pose in fields["poses"].items("`poses`")] if "poses" in fields else []
    others = fields["alternatives"].items("`alternatives`") if "alternatives" in fields else []
    return Stop(
        entries["node"].text("a stop's node"),
        dwell_s=fields["dwell_s"].number("dwell_s") if "dwell_s" in fields else 0.0,
        facing=fields["facing"].number("the facing") if "facing" in fields else None,
        hold=_flag(fields, "hold"),
        poses=tuple((x.number("x"), y.number("y"), yaw.number("yaw")) for x, y, yaw in poses),
        radius_m=fields["radius_m"].number("radius_m") if "radius_m" in fields else None,
        optional=_flag(fields, "optional"),
        value=fields["value"].number("the value") if "value" in fields else Stop.value,
        alternatives=tuple(name.text("a node's name") for name in others),
        task=fields["task"].text("the task") if "task" in fields else "",
        task_input=fields["task_input"].text("the task's input") if "task_input" in fields else "",
        task_timeout_s=fields["task_timeout_s"].number("task_timeout_s") if "task_timeout_s" in fields else None,
    )


def _non_empty(fields: dict[str, YamlNode]) -> dict[str, YamlNode]:
    return {key: value for key, value in fields.items() if not value.is_empty()}
