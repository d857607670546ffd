"""What a user may say about how tracks are read."""

from dataclasses import dataclass, field
from datetime import timezone, tzinfo

from crowd_tour_core.space.alignment import Alignment

OWN_HEADING = "# Crowd Tour tracks, version 1\ntime_s,id,x_m,y_m\n"  # of the files that need no options


@dataclass(frozen=True)
class TrackOptions:
    """Overrides for what is otherwise worked out from the file."""

    columns: tuple[str, ...] = ()  # of time, id, x and y, by name or by number from 1
    units: str = ""
    time_unit: str = ""
    zone: tzinfo = timezone.utc  # of dates that carry no offset
    topic: str = ""  # of the people in a bag
    frame: str = "map"  # into which a bag's people are transformed
    encoding: str = ""  # of a text file
    alignment: Alignment = field(default_factory=Alignment)  # into the graph's frame
    person_classes: tuple[str, ...] = ()  # of the detections in a bag
    fps: float = 0.0  # if the times are numbers of frames
