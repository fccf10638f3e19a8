"""The set-up page, driven in Chromium through to running what it gives."""

import os
import shlex
import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
from scenes import film, loops

import weberlaw as wl
from weberlaw.model.arena import as_arena

pytestmark = pytest.mark.slow
webdriver = pytest.importorskip("selenium.webdriver")
VIDEO = "Zoë's <b> & $ants.mp4" if os.name == "posix" else "Zoë's ants.mp4"
QUIET = ["gpu", "quic", "background-networking", "component-update", "sync", "dev-shm-usage"]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not chromium or not driver:
        pytest.skip("needs Chromium and its driver (Debian: chromium, chromium-driver)")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    arguments = ["--headless", "--no-first-run", "--window-size=1400,1100"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        arguments.append("--no-sandbox")  # Chromium does not start as root otherwise
    for argument in arguments + [f"--disable-{feature}" for feature in QUIET]:
        options.add_argument(argument)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


class Page:
    """What a user can do. Places are pixels of the 200 × 200 footage."""

    def __init__(self, browser):
        self.browser = browser

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def choose(self, *values):
        for value in values:
            self.find(f"[value={value}]").click()

    def type(self, selector, text):
        self.find(selector).clear()
        self.find(selector).send_keys(text)

    def _pointer_at(self, actions, place):
        box = self.find("#canvas").rect
        x, y = np.array([box["x"], box["y"]]) + (np.array(place) + 0.5) * box["width"] / 200
        return actions.pointer_action.move_to_location(round(x), round(y))

    def drag(self, start, end):
        actions = webdriver.ActionChains(self.browser, duration=0).w3c_actions
        self._pointer_at(actions, start).pointer_down()
        self._pointer_at(actions, end).pointer_up()
        actions.perform()

    def click(self, *places):
        for place in places:
            self.drag(place, place)

    @property
    def command(self):
        program, *arguments = shlex.split(self.find("#command").text)
        assert program == "weberlaw"
        return arguments

    @property
    def trials(self):
        return tomllib.loads(self.find("#study").text)["trial"]


@pytest.fixture
def open_page(browser, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    film(tmp_path / VIDEO, loops(10, seconds=30), 10, 0.5)

    def open_with(*options):
        assert cli("preview", VIDEO, *options, "--out", "setup.html").code == 0
        alone = tmp_path / "elsewhere" / "setup.html"
        alone.parent.mkdir()
        browser.get((tmp_path / "setup.html").rename(alone).as_uri())
        return Page(browser)

    yield open_with
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


def bounds(shape):
    return pytest.approx(as_arena(shape, 1, 1).bounds_mm, abs=0.5)


def test_from_pointing_to_a_report(open_page, cli, tmp_path):
    page = open_page()
    assert page.find("h1").text == f"Set up {VIDEO[:-4]}" and "Set the scale" in page.find("#missing").text
    first_picture = page.find("#picture").get_attribute("href")
    ants = page.browser.find_elements("css selector", "#ants circle")
    found = np.array([[float(ant.get_attribute(name)) for name in ("cx", "cy")] for ant in ants])
    truth = 2 * loops(10, seconds=30)[["x_mm", "y_mm"]].to_numpy()
    assert len(found) >= 4 and np.linalg.norm(found[:, None] - truth, axis=2).min(axis=1).max() < 3
    page.find("#next").click()
    assert page.find("#picture").get_attribute("href") != first_picture

    page.drag((20, 20), (60, 60))
    page.drag((100, 4), (100, 190))  # replaces the first wall
    page.drag((100, 190), (100, 196))  # by its handle
    page.choose("hole", "rect")
    page.drag((150, 150), (130, 120))
    page.choose("ruler")
    page.click((10, 10), (70, 90))
    page.type("#length", "50")
    page.type("#end", "0:2x")
    assert "cannot be read" in page.find("#missing").text
    page.type("#end", "0:28")
    assert page.find("#missing").text == ""

    (trial,) = page.trials
    assert trial["input"] == VIDEO and trial["end_s"] == 28
    assert trial["mm_per_px"] == pytest.approx(0.5, rel=0.005)
    assert bounds(trial["arena"]) == (4, 4, 196, 196) and bounds(*trial["exclude"]) == (130, 120, 150, 150)
    assert cli(*page.command).code == 0 and (tmp_path / "results" / "report.html").exists()
    events = pd.read_csv(tmp_path / "results" / "events.csv")
    assert events["time_s"].max() < 28
    assert wl.Arena.rect(65, 60, 75, 75).depth_mm(events["x_mm"], events["y_mm"]).max() < -10
    (tmp_path / "study.toml").write_text(page.find("#study").text, encoding="utf-8")
    np.testing.assert_allclose(wl.events("study.toml")["L"], events["L"])

    page.find("[data-copy=command]").click()
    page.find("#start").send_keys(webdriver.Keys.CONTROL, "v")
    assert page.find("#start").get_attribute("value") == page.find("#command").text


def test_a_polygon_a_second_dish_and_given_options(open_page, tmp_path):
    page = open_page("--arena", "circle:50,100,45", "--diameter", 45, "--threshold", 60, "--start", "0:02")
    page.choose("dish", "polygon")
    page.click((105, 10), (195, 10), (195, 190), (105, 190), (105, 10))
    first, second = page.trials
    assert (first["arena"], first["mm_per_px"], first["start_s"]) == ("circle:50,100,45", 0.5, 2)
    assert second["arena"].startswith("polygon:") and bounds(second["arena"]) == (105, 10, 195, 190)
    assert second["threshold"] == 60 and page.command == ["analyze", "study.toml", "--out", "results"]
    (tmp_path / "study.toml").write_text(page.find("#study").text, encoding="utf-8")
    events = wl.events("study.toml", settings=wl.EventSettings(radius_mm=2))
    assert list(events["trial"].unique()) == [first["name"], second["name"]]
    page.find("#list button").click()
    assert page.command[-4:] == ["--arena", second["arena"], "--out", "results"]


def test_from_gates_to_passages(open_page, cli, tmp_path):
    page = open_page("--mm-per-px", 0.5)
    page.choose("gate")
    page.drag((20, 100), (95, 100))
    assert "other branch" in page.find("#missing").text
    page.drag((105, 100), (180, 100))
    page.type("#list input", 'short"; $(x)')
    gates = page.trials[0]["gates"]
    assert list(gates) == ["short x", "right"] and gates["right"] == pytest.approx(
        [105, 100, 180, 100], abs=0.5
    )
    assert cli(*page.command).code == 0
    passages = pd.read_csv(tmp_path / "results" / "passages.csv")
    truth = wl.passages(
        loops(10, seconds=30), gates={name: np.divide(line, 2) for name, line in gates.items()}
    )
    expected = truth.table["branch"].value_counts().to_dict()
    assert passages["branch"].value_counts().to_dict() == pytest.approx(expected, abs=2)
