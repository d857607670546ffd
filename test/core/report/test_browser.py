"""The page in headless Chromium. Each test leaves a screenshot in its temporary folder."""

import io
import math
import os
import shutil
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from selenium import webdriver
from selenium.webdriver.support.ui import Select, WebDriverWait

from crowd_tour_core.formats.runs import TourRun
from crowd_tour_core.report import palette
from crowd_tour_core.report.page import write_report
from crowd_tour_core.space.floor import OCCUPIED, Floor
from crowd_tour_core.touring.steps import Outcome, StepKind, TourResult, TourStep
from reports import CAFE, CROWD, HASTY, ODD, PATIENT, VENUE

pytestmark = pytest.mark.slow
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1300,1500"
)


@pytest.fixture(scope="module")
def chromium():
    binary, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    if not (binary and driver):
        pytest.skip("chromium and chromedriver are not on PATH (Debian: chromium, chromium-driver)")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


class Page:
    def __init__(self, browser, path):
        self.browser, self._path = browser, path

    def open(self, runs, recording=CROWD, floor=None):
        write_report(self._path, runs, VENUE, recording, floor)
        self.browser.get(self._path.as_uri())

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def one(self, selector):
        return self.all(selector)[0]

    def texts(self, selector):
        return [element.text for element in self.all(selector)]

    def values(self, selector, attribute):
        return [element.get_attribute(attribute) for element in self.all(selector)]

    def scrub(self, seconds):
        script = "arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('input'))"
        self.browser.execute_script(script, self.one("#scrub"), seconds)


@pytest.fixture
def page(chromium, tmp_path):
    yield Page(chromium, tmp_path / "report.html")
    chromium.save_screenshot(tmp_path / "page.png")
    assert chromium.get_log("browser") == []
    assert chromium.execute_script("return performance.getEntriesByType('resource').length") == 0


def test_names_show_as_typed(page):
    page.open([PATIENT])
    page.scrub(20)
    assert page.texts(".venue text") == ["hall", CAFE, ODD]
    assert page.texts(".doing") == page.texts("tr.now td")[1:2] == [f"Driving from {CAFE} to {ODD}"]
    assert not page.all("b")


def test_scrubbing_moves_both_robots_the_crowd_and_the_colours(page):
    page.open([PATIENT, HASTY])
    assert "took 26.0 s. The blind planner took 30.0 s, 4.0 s more" in page.one("#verdict").text
    assert page.texts(".doing")[0] == "Waiting at hall: people are about to clear the way"
    assert page.texts("#timelines p")[0] == "The default planner: 20.0 s driving, 6.0 s waiting"
    assert palette.CONGESTION[1] in page.values(".edge", "stroke")
    assert page.values(".people", "d")[0].count("M") == 2
    page.scrub(11)
    hall, cafe = map(float, page.values(".node", "cx")[:2])
    assert [(float(x) - hall) / (cafe - hall) for x in page.values(".venue .robot", "cx")] == pytest.approx([0.5, 0.55])
    assert set(page.values(".edge", "stroke")) == {palette.CONGESTION[0]}
    assert page.values(".people", "d")[0].count("M") == 1
    Select(page.one("#lead")).select_by_value("15")
    assert set(page.values(".edge", "stroke")) != {palette.CONGESTION[0]}
    assert "from 15 s before" in page.one("#occupancies h3").text


def test_play_runs_to_the_end_and_can_be_paused(page):
    page.open([PATIENT, HASTY])
    wait, play = WebDriverWait(page.browser, 60, 0.05), page.one("#play")
    Select(page.one("#speed")).select_by_value("1")
    play.click()
    wait.until(lambda _: float(page.values("#scrub", "value")[0]) > 0)
    play.click()
    assert play.text == "Play"
    Select(page.one("#speed")).select_by_value("100")
    play.click()
    wait.until(lambda _: play.text == "Play")
    assert page.texts(".doing") == ["Ended after 26.0 s", "Ended after 30.0 s"]
    assert len(page.all(".node.reached")) == 6
    page.all("tbody tr")[1].click()
    assert page.one("#clock").text == "0:06 / 0:30"


def test_a_real_tour_that_failed_is_shown_without_tracks(page):
    steps = (
        TourStep(StepKind.DRIVE, "hall", CAFE, 0, 9, outcome=Outcome.BLOCKED, reason="no progress"),
        TourStep(StepKind.PAUSE, "hall", "hall", 9, 12),
    )
    page.open([TourRun(TourResult(0.0, steps, False, reason=f"missed {CAFE}"))], recording=None)
    assert page.one("#verdict").text == "The robot stopped short after 12.0 s."
    assert page.one(".problem").text.startswith(f"Not completed: missed {CAFE}. No tracks")
    assert page.values(".timeline .step", "class") == ["step failed", "step staying"]
    assert not page.one("#lead").is_displayed()


def test_a_rotated_floor_lies_where_the_map_says(page):
    cells = np.zeros((40, 40), np.int8)
    cells[24:28, 24:28] = OCCUPIED  # around (2, 8)
    page.open([replace(PATIENT, planner="")], floor=Floor(cells, 0.5, (15.0, -5.0, math.pi / 2)))
    pixels = np.asarray(Image.open(io.BytesIO(page.browser.get_screenshot_as_png())).convert("RGB"))
    hall, _, top = ([node.rect["x"] + node.rect["width"] / 2, node.rect["y"]] for node in page.all(".node"))
    shades = [pixels[round(y), round(x), 0] for x, y in hall + np.subtract(top, hall) * [(0.2, 0.8), (0.8, 0.2)]]
    assert shades == [170, 255]
