"""Tour files: a request that an operator keeps, or what a planner had left to do when it stopped."""

from dataclasses import asdict
from pathlib import Path

import yaml

from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.formats.document import Value, read_yaml
from crowd_tour_core.planning.request import Stop, TourRequest

VERSION = 1


def write_request(request: TourRequest, path: Path) -> None:
    document = {"version": VERSION} | asdict(request)
    write_text(
        path,
        yaml.dump(document, Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper), sort_keys=False, allow_unicode=True),
    )


def read_request(path: Path) -> TourRequest:
    keys = ["version", "start", "stops", "end", "return_to_start", "precedences", "closed"]
    root = read_yaml(path)
    root.require_own_version(VERSION)
    fields = _given(root.fields("a tour", (), keys))

    def pairs(key: str) -> tuple[tuple[str, str], ...]:
        listed = [pair.items(f"each of `{key}`", [2]) for pair in fields[key].items(key)] if key in fields else []
        return tuple((a.text("a node's name"), b.text("a node's name")) for a, b in listed)

    return TourRequest(
        start=fields["start"].text("the start") if "start" in fields else None,
        stops=tuple(map(_stop, fields["stops"].items("`stops`"))) if "stops" in fields else (),
        end=fields["end"].text("the end") if "end" in fields else None,
        return_to_start="return_to_start" in fields and fields["return_to_start"].flag("return_to_start"),
        precedences=pairs("precedences"),
        closed=pairs("closed"),
    )


def _stop(value: Value) -> Stop:
    if not isinstance(value.data, dict):
        return Stop(value.text("a stop"))
    entries = value.fields("a stop", ["node"], ["dwell_s", "facing", "hold", "poses", "radius_m"])
    fields = _given(entries)
    poses = [pose.items("a pose", [3]) for pose in fields["poses"].items("`poses`")] if "poses" in fields else []
    return Stop(
        entries["node"].text("a stop's node"),
        fields["dwell_s"].number("dwell_s") if "dwell_s" in fields else 0.0,
        fields["facing"].number("the facing") if "facing" in fields else None,
        "hold" in fields and fields["hold"].flag("hold"),
        tuple((x.number("x"), y.number("y"), yaw.number("yaw")) for x, y, yaw in poses),
        fields["radius_m"].number("radius_m") if "radius_m" in fields else None,
    )


def _given(fields: dict[str, Value]) -> dict[str, Value]:
    return {key: value for key, value in fields.items() if not value.is_empty()}
