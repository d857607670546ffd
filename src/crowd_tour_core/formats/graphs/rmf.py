"""The navigation graphs that Open-RMF generates from a building map."""

from crowd_tour_core.formats.document import YamlNode
from crowd_tour_core.formats.graphs.draft import GraphDraft
from crowd_tour_core.support.errors import suggestion

_BUILDING_FILE_KEYS = frozenset(["drawing", "walls", "floors", "models"])


def read_rmf(root: YamlNode, draft: GraphDraft) -> None:
    """Read one level's vertices and lanes. Doors and lifts are ignored.

    Vertices without a name are transit nodes, called by their index, unless no vertex has a name.
    """
    level = _level(root.fields("an Open-RMF graph", ["levels"], None)["levels"], draft.level)
    names = []
    for index, vertex in enumerate(level["vertices"].items("`vertices`")):
        x, y, parameters = _triple(vertex, "a vertex [x, y, {name: ...}]")
        is_named = "name" in parameters and not parameters["name"].is_empty()
        name = parameters["name"].text("a vertex's name") if is_named else f"vertex{index}"
        names.append(draft.unused_name(name, index, vertex))
        draft.add_node(names[-1], x, y)
        if not is_named:
            draft.transit.add(names[-1])
    if len(draft.transit) == len(names):
        draft.transit.clear()
    for lane in level["lanes"].items("`lanes`"):
        start, end, parameters = _triple(lane, "a lane [start, end, {...}]")
        tail, head = start.whole_number("a lane's start"), end.whole_number("a lane's end")
        if max(tail, head) >= len(names):
            raise lane.error(f"a lane names vertex {max(tail, head)}, and the level has {len(names)}, counted from 0")
        both_ways = "is_bidirectional" in parameters and parameters["is_bidirectional"].flag("is_bidirectional")
        draft.add_edge(names[tail], names[head], lane, both_ways)


def _level(value: YamlNode, name: str) -> dict[str, YamlNode]:
    """Return the fields of the named level or, without a name, of the only level that has lanes."""
    levels = {}
    for key, level in value.entries("`levels`").items():
        if not _BUILDING_FILE_KEYS.isdisjoint(level.entries(f"the level {key!r}")):
            raise level.error("this is a traffic editor's building file; give its `building_map_generator nav` graph")
        levels[key] = level.fields(f"the level {key!r}", ["vertices", "lanes"], None)
    if name:
        if name not in levels:
            raise value.error(f"there is no level {name!r}{suggestion(name, levels) or ' among ' + ', '.join(levels)}")
        return levels[name]
    used = [key for key, level in levels.items() if not level["lanes"].is_empty()]
    if not used:
        raise value.error("no level has a lane")
    if len(used) > 1:
        raise value.error(
            f"a graph is of one floor, and this has the levels {', '.join(used)}. Take one out with "
            f"`crowd-tour graph FILE --level {used[0]} --out graph.yaml`."
        )
    return levels[used[0]]


def _triple(value: YamlNode, what: str) -> tuple[YamlNode, YamlNode, dict[str, YamlNode]]:
    """Return the two values of a vertex or a lane, and its parameters."""
    first, second, *rest = value.items(what, [2, 3])
    if rest and rest[0].data:
        return first, second, rest[0].fields(f"the last part of {what}", (), None)
    return first, second, {}
