"""How each corridor's head count varies with the time of day, on weekdays and at weekends.

The day is divided into slots of a quarter of an hour, in local time. A pattern is used only as far as two or more days
agree on it.
"""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.dates import SLOTS, day_and_slot

WEEKDAY, WEEKEND = 0, 1
LEAST_DAYS = 1.5  # one day cannot tell a pattern from chance; two can, even if one of them has faded
_SIGNIFICANT = 4.0  # times the squared difference that chance would give: two standard deviations


@dataclass(frozen=True)
class DailyCounts:
    """Sums over days of the mean count in each quarter of an hour. The first axis is WEEKDAY or WEEKEND."""

    days: Floats  # (2, SLOTS)
    total: Floats  # (2, SLOTS, corridors)
    squares: Floats  # (2, SLOTS, corridors)

    @classmethod
    def of(cls, times: list[int], means: Floats, zone: tzinfo) -> "DailyCounts":
        """Sum up (times, corridors) mean counts, for the quarters of an hour that begin at those times."""
        sums = np.zeros((2, 2, SLOTS, means.shape[1]))
        days = np.zeros((2, SLOTS))
        for time, mean in zip(times, means, strict=True):
            kind, slot = day_and_slot(time, zone)
            days[kind, slot] += 1.0
            sums[:, kind, slot] += mean, mean**2
        return cls(days, *sums)

    @classmethod
    def behind(cls, profile: Floats, count: Floats) -> "DailyCounts":
        """Return the sums of two made-up weekdays that would give a (SLOTS, corridors) profile.

        Slots in which the profile is just the mean count stay unobserved.
        """
        days = np.zeros((2, SLOTS))
        days[WEEKDAY] = 2.0 * (profile != count).any(axis=1)
        return cls(days, days[..., None] * profile, days[..., None] * profile**2)

    def plus(self, later: "DailyCounts", fade: float) -> "DailyCounts":
        """Add later days. A slot fades only if it is seen again, so that weekdays do not wear away the weekend."""
        kept = np.where(later.days > 0.0, fade, 1.0)
        return DailyCounts(
            kept * self.days + later.days,
            kept[..., None] * self.total + later.total,
            kept[..., None] * self.squares + later.squares,
        )

    def profiles(self, count: Floats) -> Floats:
        """Return (2, SLOTS, corridors): the count to expect. The two halves are equal unless the days say otherwise."""
        if not self._weekends_differ():
            pooled = _shrunk_profile(self.days.sum(axis=0), self.total.sum(axis=0), self.squares.sum(axis=0), count)
            return np.stack([pooled, pooled])
        levels = self.total.sum(axis=1) / self.days.sum(axis=1)[:, None]
        return np.stack(list(map(_shrunk_profile, self.days, self.total, self.squares, levels)))

    def _weekends_differ(self) -> bool:
        """Say whether weekends differ from weekdays by more than chance, in the slots that both have."""
        shared = (self.days >= LEAST_DAYS).all(axis=0)
        days, total, squares = self.days[:, shared, None], self.total[:, shared], self.squares[:, shared]
        means = total / days
        variance = (squares - total * means).sum(axis=0) / (days - 1.0).sum(axis=0)
        by_chance = variance * (1.0 / days).sum(axis=0)
        return bool(((means[WEEKEND] - means[WEEKDAY]) ** 2).sum() > _SIGNIFICANT * by_chance.sum() + 1e-9)


def _shrunk_profile(days: Floats, total: Floats, squares: Floats, level: Floats) -> Floats:
    """Return (SLOTS, corridors): each slot's mean, shrunk toward `level` as far as its days disagree."""
    profile, known = np.tile(level, (SLOTS, 1)), days >= LEAST_DAYS
    if known.any():
        seen = days[known, None]
        means = total[known] / seen
        noise = np.maximum((squares[known] - seen * means**2) / (seen - 1.0), 0.0).mean(axis=0)
        pattern = np.maximum(((means - level) ** 2 - noise / seen).mean(axis=0), 0.0)
        profile[known] += pattern / (pattern + noise / seen + 1e-12) * (means - level)
    return profile
