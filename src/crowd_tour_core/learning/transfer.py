"""Carries a model over to an edited graph, without any tracks."""

from dataclasses import replace

import numpy as np
import scipy

from crowd_tour_core.congestion.bands import MAX_COUNT
from crowd_tour_core.congestion.corridors import corridors_of, memberships
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.pace import Traversals
from crowd_tour_core.congestion.time_of_day import DailyCounts
from crowd_tour_core.congestion.usual import UsualCongestion
from crowd_tour_core.models.default import default_model
from crowd_tour_core.models.model import Model
from crowd_tour_core.models.venue import VenueModel
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.space.raster import centres
from crowd_tour_core.support.arrays import Floats, Ints

SAME_EDGE_M = 0.3  # an edge whose ends have moved no farther keeps what was learned, whatever they are called
ESTIMATE_S = 600.0  # an estimate from the flow map has the weight of a recording of this length
_NEAR_M = 8.0  # the distance over which corridors are taken to be alike
_MOST_NEIGHBOURS = 16


def carried_over(model: Model, graph: Graph) -> Model:
    """Return the model for another graph.

    Keep all that is known of the venue and of the edges that stay. Estimate the others from the flow map.
    """
    model = _with_people_estimated(model)
    if not model.graph.difference(graph):
        return replace(model, graph=graph)
    same_edge, reversed_edge = same_edges(model.graph, graph), same_edges(model.graph, graph, reverse=True)
    source = np.where(same_edge >= 0, same_edge, reversed_edge)
    traversals = _kept_traversals(model, graph, same_edge)
    if not model.watched_s.any():
        blank = default_model(graph, model.bands).for_robot(model.robot)
        return replace(blank, venue=model.venue, traversals=traversals)
    first = source[graph.corridor_edges]
    same_corridor = np.where(first >= 0, model.graph.corridor_of_edge[first], -1)
    mix = _corridor_mix(model, graph, same_corridor)
    usual = _mixed_usual(model.usual, mix)
    return replace(
        model,
        graph=graph,
        usual=usual,
        durations=_transferred_durations(model, graph, usual, source),
        traversals=traversals,
        watched_s=np.where(same_corridor >= 0, model.watched_s[same_corridor], ESTIMATE_S),
    )


def same_edges(old: Graph, new: Graph, reverse: bool = False) -> Ints:
    """Return for each new edge the old one that runs between the same two places, or -1."""
    ends = old.segments[:, ::-1] if reverse else old.segments
    _, nearest = scipy.spatial.KDTree(ends.reshape(-1, 4)).query(new.segments.reshape(-1, 4))
    is_same = np.linalg.norm(ends[nearest] - new.segments, axis=2).max(axis=1) <= SAME_EDGE_M
    return np.where(is_same, nearest, -1)


def _with_people_estimated(model: Model) -> Model:
    """Fill in the people at each location from the motion ratios, for older models that do not store them."""
    venue = model.venue
    if venue.people.any() or not model.usual.count.any():
        return model
    walkers = replace(venue, people=-np.log(1.0 - 0.95 * np.minimum(venue.cliff.motion_ratio, 1.0)))
    scale = model.usual.count.sum() / max(_people_inside(walkers, model.graph).sum(), 1e-9)
    return model.with_venue(people=scale * walkers.people)


def _people_inside(venue: VenueModel, graph: Graph) -> Floats:
    """Return (corridors,): the mean head count by the flow map."""
    location, corridors = venue.field.location, corridors_of(graph)
    cells = np.flatnonzero(location >= 0)
    people = venue.people[location[cells]] / np.bincount(location[cells])[location[cells]]
    rows, inside = memberships(corridors, centres(venue.field.raster)[cells])
    return np.bincount(inside, people[rows], len(corridors.axes)).astype(np.float64)


def _corridor_mix(model: Model, graph: Graph, same_corridor: Ints) -> "scipy.sparse.csr_matrix":
    """Return (new corridors, old corridors) factors that turn old head counts into new ones.

    A new corridor is like the old ones near it, scaled to the count that the flow map gives it. Where the flow map
    is off for those, it is taken to be off by as much for the new one.
    """
    old_count, by_map = model.usual.count, _people_inside(model.venue, model.graph)
    old_middles, middles = (each.segments[each.corridor_edges].mean(axis=1) for each in (model.graph, graph))
    mix = scipy.sparse.lil_matrix((len(middles), len(old_middles)))
    for corridor, people in enumerate(_people_inside(model.venue, graph)):
        if same_corridor[corridor] >= 0:
            mix[corridor, same_corridor[corridor]] = 1.0
            continue
        metres = np.linalg.norm(old_middles - middles[corridor], axis=1)
        near = np.argsort(np.where(old_count > 0.0, metres, np.inf), kind="stable")[:_MOST_NEIGHBOURS]
        weight = np.exp(-(metres[near] - metres[near[0]]).clip(0.0) / _NEAR_M)
        count = people * (weight @ old_count[near] + 0.05) / (weight @ by_map[near] + 0.05)
        mix[corridor, near] = weight * max(count, 1e-4) / max(weight @ old_count[near], 1e-4)
    return mix.tocsr()


def _mixed_usual(old: UsualCongestion, mix: "scipy.sparse.csr_matrix") -> UsualCongestion:
    """Return the statistics of the new corridors, as mixtures of those of the old ones."""

    def mixed(values: Floats) -> Floats:
        """Apply the mix along the last axis, which is that of the corridors."""
        return np.ascontiguousarray((mix @ values.reshape(-1, values.shape[-1]).T).T.reshape(*values.shape[:-1], -1))

    def per_person(values: Floats) -> Floats:
        return mixed(values * (old.count + 1e-9)) / mixed(old.count + 1e-9)

    days = np.maximum(old.daily.days, 1e-9)[..., None]
    total, spread = mixed(old.daily.total), mixed(np.sqrt((old.daily.squares - old.daily.total**2 / days).clip(0.0)))
    return UsualCongestion(
        count=mixed(old.count),
        groups=mixed(old.groups),
        by_time_of_day=mixed(old.by_time_of_day),
        daily=DailyCounts(old.daily.days, total, total**2 / days + spread**2),
        newcomers=np.ascontiguousarray(per_person(old.newcomers.T).T),
        clearing=per_person(old.clearing),
        drag_s=mixed(old.drag_s),
    )


def _transferred_durations(model: Model, graph: Graph, usual: UsualCongestion, source: Ints) -> Durations:
    """Return the durations on the new graph. `source` is each edge's old edge, or -1.

    On a new edge, a person costs as much as on the old edges on average.
    """
    old, counts, corridor = model.durations, np.arange(MAX_COUNT + 1), graph.corridor_of_edge
    count, occupied = usual.count[corridor, None], 1.0 - np.exp(-usual.groups[corridor, None])
    one_more = 1.0 - np.minimum(occupied / np.maximum(count, 1e-9), 1.0)  # the count is geometric
    chance = np.where(counts == 0, 1.0 - occupied, occupied * (1.0 - one_more) * one_more ** (counts - 1).clip(0))
    usual_delay_s = count * old.usual_delay_s.sum() / max(old.mean_count.sum(), 1e-9)
    per_person_s = np.average(old.delay_per_person_s, weights=old.mean_count + 1e-9)
    delay_s = np.maximum(usual_delay_s + per_person_s * (counts - count), 0.0)
    estimate = ESTIMATE_S * chance[..., None] * np.stack([np.ones_like(delay_s), delay_s, 1.25 * delay_s**2], axis=-1)
    moments = np.where(source[:, None, None] >= 0, old.moments[source], estimate)
    return Durations(graph.length_m / model.robot.top_speed, moments)


def _kept_traversals(model: Model, graph: Graph, same_edge: Ints) -> Traversals:
    """Return the traversals of the edges that remain, renumbered and scaled to their new lengths."""
    new_edge = {old: new for new, old in enumerate(same_edge.tolist())}
    kept = []
    for row in model.traversals.rows():
        edge = new_edge.get(row.edge)
        if edge is not None:
            longer = float(graph.length_m[edge] / model.graph.length_m[row.edge])
            kept.append(row._replace(edge=edge, seconds=row.seconds * longer))
    return Traversals.of(kept)
