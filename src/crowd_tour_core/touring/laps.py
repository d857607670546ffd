"""What is kept of a tour's steps and laps, in memory that does not grow with their number."""

from crowd_tour_core.touring.agenda import Agenda
from crowd_tour_core.touring.steps import TourStep

KEPT_STEPS = 1000  # of the laps before the present one


class LapHistory:
    """The recent steps of a tour, and the stops that its finished laps did not serve."""

    def __init__(self) -> None:
        self.steps: list[TourStep] = []
        self.steps_omitted = 0  # from the front of that list
        self.skipped: dict[str, None] = {}
        self.missed: dict[str, str] = {}  # each stop with its latest reason
        self.dropped: dict[str, str] = {}

    @property
    def steps_done(self) -> int:
        return self.steps_omitted + len(self.steps)

    def end_lap(self, agenda: Agenda) -> None:
        self.skipped |= dict.fromkeys(agenda.skipped)
        self.missed |= {name: f"in lap {agenda.lap}, {why}" for name, why in agenda.missed.items()}
        self.dropped |= {name: f"in lap {agenda.lap}, {why}" for name, why in agenda.dropped.items()}
        self.steps_omitted += max(len(self.steps) - KEPT_STEPS, 0)
        del self.steps[:-KEPT_STEPS]
