import re
import subprocess
import sys

import pytest

import crowd_tour_core
from crowd_tour_ros.parameters.reference import reference
from venues import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_parameter_reference_is_up_to_date():
    assert (ROOT / "docs/parameters.md").read_text() == reference(), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text()] == []


def test_the_api_page_names_the_whole_api():
    page = (ROOT / "docs/api.md").read_text()
    assert [name for name in crowd_tour_core.__all__ if f"`{getattr(crowd_tour_core, name).__name__}" not in page] == []


@pytest.mark.slow
def test_the_api_example_runs():
    (example,) = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/api.md").read_text())
    assert "dwell at café, 30.0 s" in subprocess.check_output([sys.executable, "-c", example], cwd=ROOT, text=True)


@pytest.mark.slow
def test_the_tutorial_runs_as_written(tmp_path):
    script = "".join(re.findall(r"(?s)```bash\n(.*?)```", (ROOT / "docs/tutorial.md").read_text()))
    (tmp_path / "maps").symlink_to(ROOT / "maps")
    path = f"PATH={sys.prefix}/bin:$PATH\n"
    said = subprocess.check_output(["bash", "-e", "-c", path + script], cwd=tmp_path, text=True)
    assert "Crowd Tour: " in said
    assert all((tmp_path / "out/venue" / name).stat().st_size for name in ("graph.png", "flow.png", "report.html"))
