"""Reads ROS parameter files, and checks them against the declarations."""

from dataclasses import fields
from pathlib import Path

from crowd_tour_core.formats.document import YamlNode, read_yaml
from crowd_tour_core.support.errors import InputError, suggestion
from crowd_tour_ros.parameters.nodes import PARAMETERS


def read_parameters(path: Path) -> dict[str, dict[str, object]]:
    """Return each node's settings. Sections for other nodes, such as Nav2's, are passed over."""
    layer: dict[str, dict[str, object]] = {}
    for key, section in read_yaml(path).entries("a parameter file").items():
        last = key.rsplit("/", 1)[-1]
        _refuse_misspelled(last, section)
        for name in PARAMETERS if last in ("*", "**") else {last} & set(PARAMETERS):
            defaults = {field.name: field.default for field in fields(PARAMETERS[name])}
            body = section.fields(key, ["ros__parameters"])["ros__parameters"]
            given = body.fields(name, (), [*defaults, "use_sim_time"]) if name == last else body.entries(key)
            typed = {word: _typed(value, word, defaults[word]) for word, value in given.items() if word in defaults}
            for word, value in typed.items():
                try:
                    PARAMETERS[name](**{word: value})  # type: ignore[arg-type]
                except InputError as error:
                    raise given[word].error(str(error)) from error
            layer.setdefault(name, {}).update(typed)
    return layer


def _refuse_misspelled(name: str, section: YamlNode) -> None:
    """A name alone does not tell a typo from somebody else's node, but with its parameters it does."""
    body = section.data.get("ros__parameters") if isinstance(section.data, dict) else None
    given = set(body.data) - {"use_sim_time"} if body and isinstance(body.data, dict) else set()
    fitting = [node for node, kind in PARAMETERS.items() if given <= {field.name for field in fields(kind)}]
    if given and name not in PARAMETERS and (hint := suggestion(name, fitting)):
        raise section.error(f"there is no node {name!r}{hint}")


def _typed(value: YamlNode, name: str, default: object) -> object:
    if isinstance(default, bool):
        return value.flag(name)
    if isinstance(default, int | float):
        if isinstance(default, int) and not value.number(name).is_integer():
            raise value.error(f"{name} must be a whole number")
        return type(default)(value.number(name))
    if isinstance(default, tuple):
        items = [value] if isinstance(value.data, str) else value.items(name)
        return tuple(item.text(name) for item in items if item.data)
    return value.text(name) if value.data else ""
