"""A small tour to report on, and the data inside a page."""

import json
import re

from crowd_tour_core.formats.runs import TourRun
from crowd_tour_core.models.default import default_model
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.touring.steps import StepKind, TourResult, TourStep
from venues import recording_of, standing

CAFE = '<b>Café & "Bar"</b>'
ODD = "</script><!-- $data ${x} $\\frac$"
VENUE = default_model(
    Graph({"hall": (0, 0), CAFE: (10, 0), ODD: (10, 10)}, [("hall", CAFE), (CAFE, "hall"), (CAFE, ODD)])
)
# Somebody stands on the first edge until 105 s. Another walks north, away from the edges, from 100 s.
CROWD = recording_of(standing(5, 0.5, 106), [(100 + s, -2, 0.2 * s) for s in range(41)])
PATIENT = TourRun(
    TourResult(
        100.0,
        (
            TourStep(
                StepKind.WAIT, "hall", "hall", 100, 106, reason="people are about to clear the way", expected_s=24
            ),
            TourStep(StepKind.DRIVE, "hall", CAFE, 106, 116, expected_s=20),
            TourStep(StepKind.DRIVE, CAFE, ODD, 116, 126, expected_s=10),
        ),
        completed=True,
    ),
    "default",
    "paper",
)
HASTY = TourRun(
    TourResult(
        100.0, (TourStep(StepKind.DRIVE, "hall", CAFE, 100, 120), TourStep(StepKind.DRIVE, CAFE, ODD, 120, 130)), True
    ),
    "blind",
    "paper",
)


def data_in(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page.read_text(encoding="utf-8"))[1])
