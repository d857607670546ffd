"""Reads from a bag which areas its trackers watched, and when."""

from crowd_tour_core.formats.bags.bag import Bag
from crowd_tour_core.formats.bags.writing import COVERAGE_TYPE
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.coverage import CoverageLog, CoverageSource, SensorCoverage, coverage_from_message
from crowd_tour_core.tracking.recording import LONGEST_SILENCE_S, MAX_SECONDS
from crowd_tour_core.tracking.transforms import stamp_seconds

_LEAST_NOTES = 4  # a stretch is long once it has this many noted times, a quarter of a minute apart


class EmptyStretches:
    """Finds the long stretches in which a tracker reports nobody. Rows alone would show them as gaps."""

    def __init__(self) -> None:
        self.times: list[float] = []  # the times of some messages in each long stretch
        self._stretch: list[float] = []

    def note(self, time: float, is_empty: bool) -> None:
        if not is_empty:
            self._stretch = []
        elif not self._stretch or abs(time - self._stretch[-1]) >= LONGEST_SILENCE_S / 4:
            self._stretch.append(time)
            if len(self._stretch) >= _LEAST_NOTES:
                self.times += self._stretch if len(self._stretch) == _LEAST_NOTES else [time]


def bag_coverage(bag: Bag, people_topics: set[str], frame: str) -> tuple[list[tuple[float, SensorCoverage]], list[str]]:
    """Return the bag's coverage entries, and warnings.

    Each tracker's own TOPIC/coverage is taken if all have one, and else that of `people_tracker`.
    """
    topics = [topic for topic in bag.topics if topic.message_type == COVERAGE_TYPE]
    wanted = [topic for topic in topics if topic.name.removesuffix("/coverage") in people_topics]
    if len({topic.name for topic in wanted}) < len(people_topics):
        wanted = sorted(set(topics) - set(wanted), key=lambda topic: len(topic.name))[:1]
    entries, unusable = {topic.name: list[tuple[float, SensorCoverage]]() for topic in wanted}, 0
    for topic, _, message in bag.messages(wanted) if wanted else ():
        try:
            if message.header.frame_id.lstrip("/") not in ("", frame):
                raise InputError("it is in another frame")
            entries[topic.name].append((stamp_seconds(message.header.stamp), coverage_from_message(message)))
        except InputError:
            unusable += 1
    warnings = []
    if unusable:
        warnings.append(f"{unusable:,} messages of coverage are not polygons in the frame {frame}, and were left out")
    sources = [CoverageSource(each, min(time for time, _ in each), MAX_SECONDS) for each in entries.values() if each]
    return CoverageLog.of_sources(sources).entries[:-1], warnings  # the last entry is for the end of time
