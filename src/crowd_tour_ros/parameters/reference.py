"""Prints docs/parameters.md from the nodes' declarations: `make docs`."""

import json
from collections import Counter
from dataclasses import Field, fields
from typing import Any

from crowd_tour_ros.parameters.declaration import constraint
from crowd_tour_ros.parameters.nodes import PARAMETERS

INTRODUCTION = """# Parameters

`make docs` generates this page. Each line gives the default and the allowed values. Only *live* parameters can change
while a node runs. A node that gets a bad value says so and exits with status 2.

## Shared

Give all nodes the same values. Every node takes `use_sim_time` and `map_frame`.
"""


def reference() -> str:
    """Return the page. A parameter that several nodes declare alike is described once."""
    described = {node: {each.name: _describe(each) for each in fields(kind)} for node, kind in PARAMETERS.items()}
    uses = Counter(line for lines in described.values() for line in lines.values())
    page = [INTRODUCTION, *(line for line in uses if uses[line] > 1)]
    for node, lines in described.items():
        page += ["", f"## `{node}`", ""]
        shared = [f"`{name}`" for name, line in lines.items() if 1 < uses[line] < len(PARAMETERS)]
        if shared:
            page += [f"Shared: {', '.join(shared)}.", ""]
        page += [line for line in lines.values() if uses[line] == 1]
    return "\n".join(page) + "\n"


def _describe(declared: Field[Any]) -> str:
    facts = [f"`{json.dumps(declared.default)}`"]
    if allowed := constraint(declared):
        facts.append(allowed.replace(" to ", "…").removeprefix("one of "))
    if declared.metadata["live"]:
        facts.append("*live*")
    return f"- `{declared.name}` ({'; '.join(facts)}): {declared.metadata['text']}"


if __name__ == "__main__":
    print(reference(), end="")
