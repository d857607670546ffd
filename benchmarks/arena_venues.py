"""The arena's venues, and the model that a user would have in each."""

import tempfile
from pathlib import Path

import crowd_tour_core as ct
from arena import patrol
from arena.venue import Venue
from crowd_tour_core.mapping import builder
from crowd_tour_core.samples.venues import GALLERY, MUSEUM
from crowd_tour_core.space.clearance import Clearance
from data import ATC, GALLERY_STARTS, atc_files

ARENA = Path(__file__).parent / "arena"
LEARNED = ("own", "everybody", "nothing")


def venue_named(name):
    """Return gallery, mall, museum or palace, or the gallery that make_gallery.py has written to that folder."""
    if name == "mall":
        starts, days = [1_351_059_300 + 130 * tour for tour in range(40)], (atc_files("train")[-2:], atc_files("test"))
        return Venue(ATC / "floor/atc.yaml", ARENA / "mall_stops.csv", *days, starts, 10, 1.5)
    if name == "museum":
        starts = [1_772_538_400 + 35 * tour for tour in range(40)]
        return Venue(MUSEUM.floor, ARENA / "museum_stops.csv", [MUSEUM.to_learn], [MUSEUM.to_tour], starts, 10, 1.5)
    folder = {"gallery": GALLERY.floor.parent, "palace": ATC.parent / "arena/venues/palace"}.get(name, Path(name))
    if not (folder / "floor.yaml").exists():
        raise SystemExit(f"{folder} has no venue: see docs/results.md#against-a-waypoint-follower")
    days = [folder / "train.csv.gz"], [folder / "test.csv.gz"]
    return Venue(folder / "floor.yaml", folder / "stops.csv", *days, GALLERY_STARTS, 30, 1.5)


def learned(venue, build, sensors="everywhere", source="everybody"):
    """`own` learns from what that tracker saw while a follower patrolled the training hours."""
    floor, stops = ct.read_floor(venue.floor), {name: tuple(xy) for name, xy in venue.places.items()}
    graph, robot = builder.build_graph(Clearance(floor), stops, build.radius), ct.Robot(build.top_speed, build.radius)
    if source == "nothing":
        return ct.blank_model(graph, floor, robot)
    with tempfile.TemporaryDirectory() as folder:
        tracks = ct.read_tracks(patrol.record(venue, build, sensors, Path(folder)) if source == "own" else venue.train)
    return ct.learn(tracks, graph, world="steering", floor=floor, robot=robot)
