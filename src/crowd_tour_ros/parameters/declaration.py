"""How a parameter is declared and checked."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from crowd_tour_core.support.errors import InputError

Value = TypeVar("Value")


def parameter(
    default: Value,
    text: str,
    *,
    within: tuple[float, float] | None = None,
    among: tuple[str, ...] = (),
    live: bool = False,
) -> Value:
    """Declare a parameter as a dataclass field. A `live` one may be set while the node runs."""
    return field(default=default, metadata={"text": text, "within": within, "among": among, "live": live})


@dataclass(frozen=True)
class Parameters:
    map_frame: str = parameter("map", "The frame of the graph and of all published data.")

    def __post_init__(self) -> None:
        for declared in fields(self):
            name, value, rules = declared.name, getattr(self, declared.name), declared.metadata
            if rules["within"] and not rules["within"][0] <= value <= rules["within"][1]:
                raise InputError(f"the parameter {name} must be {constraint(declared)}, not {value}")
            if rules["among"] and value not in rules["among"]:
                raise InputError(f"the parameter {name} must be {constraint(declared)}, not {value!r}")


def constraint(declared: Any) -> str:
    within, among = declared.metadata["within"], declared.metadata["among"]
    if within:
        return f"{within[0]:g} or more" if within[1] == math.inf else f"{within[0]:.10g} to {within[1]:.10g}"
    return f"one of {', '.join(among)}" if among else ""


def coerce(declared: Any, value: object) -> object:
    """Accept what people mean in YAML: 5 for 5.0, and one word for a list of one."""
    kind = type(declared.default)
    if kind is tuple and isinstance(value, str | list):
        return tuple(part for part in ([value] if isinstance(value, str) else map(str, value)) if part)
    if type(value) is kind or (kind is float and type(value) is int):
        return kind(value)
    names = {tuple: "a list of text", str: "text in quotes", float: "a number", int: "a whole number"}
    raise InputError(f"the parameter {declared.name} must be {names.get(kind, 'true or false')}, not {value!r}")
