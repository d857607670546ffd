"""Prints docs/parameters.md from the nodes' declarations: `make docs`."""

import json
from dataclasses import fields

from crowd_tour_ros.parameters.declaration import constraint
from crowd_tour_ros.parameters.nodes import PARAMETERS

INTRODUCTION = """# Parameters

`make docs` generates this page from the nodes' declarations. Every node also takes `use_sim_time`. A parameter is
read at start-up unless it is marked *live*. A node that is given a bad value says so and ends with status 2.
"""


def reference() -> str:
    lines = [INTRODUCTION]
    for node, kind in PARAMETERS.items():
        lines += [f"## `{node}`", "", "| Name | Default | Allowed | Meaning |", "|---|---|---|---|"]
        for declared in fields(kind):
            meaning = declared.metadata["text"] + " *Live.*" * declared.metadata["live"]
            lines.append(
                f"| `{declared.name}` | `{json.dumps(declared.default)}` | {constraint(declared)} | {meaning} |"
            )
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    print(reference(), end="")
