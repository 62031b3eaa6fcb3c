"""A run in motion, in a real browser and as a GIF; and figures as PDF."""

import os
import re
import shutil
import subprocess

import numpy as np
import pypdfium2
import pytest
from conftest import PROGRAM
from PIL import Image, ImageSequence
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

import rollwave

pytestmark = pytest.mark.filterwarnings("ignore::rollwave.RollwaveWarning")

GROWN = {"disturbance.amplitude": 0.02, "run.end_time": 80}
BACKWARDS = {"flow.mixture_velocity": -3.4, "pipe.inclination": "-1 deg"}
FORCED = {"numerics.cells": 400, "run.end_time": 120, "run.output_interval": 1.7}
# In each, a wave goes a little under a whole number of its lengths between snapshots.
SPARSE = [
    pytest.param("roll-wave", GROWN, 1, "moves along", id="periodic"),
    pytest.param("roll-wave", GROWN | BACKWARDS, -1, "moves along", id="mirrored"),
    pytest.param("forced-inlet", FORCED, 1, "interpolated", id="open"),
    pytest.param("forced-inlet", FORCED | BACKWARDS, -1, "interpolated", id="open-mirrored"),
    pytest.param(
        "forced-inlet",
        FORCED | {"run.output_interval": 13.7, "run.end_time": 411},
        1,
        "cannot be followed",
        id="lost",
    ),
]

TRACES = """
const slider = document.querySelector(".player input"), all = [];
for (let step = Math.max(0, slider.max - 40); step <= slider.max; step++) {
  slider.value = step;
  slider.dispatchEvent(new Event("input"));
  all.push(document.querySelector(".actors").children[1].getAttribute("d"));
}
return all;
"""


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or shutil.which("chromium-browser") or ""
    quiet = ["disable-background-networking", "disable-component-update", "disable-sync"]
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "window-size=1300,1400"]
    for flag in flags + quiet + ["disable-dev-shm-usage"] + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as chrome:
        chrome.set_network_conditions(offline=True, latency=0, throughput=0)
        yield chrome
        assert chrome.get_log("browser") == []


def show(browser, path, page):
    path.write_text(page, encoding="utf-8")
    browser.get(path.as_uri())


def find(browser, selector):
    return browser.find_element("css selector", f".player {selector}")


def moves(traces):
    """How far the strongest wave seems to go from each picture to the next, in wavelengths."""
    modes = np.fft.rfft(traces - np.mean(traces, axis=1, keepdims=True), axis=1)
    mode = modes[:, abs(modes).mean(0).argmax()]
    return -np.angle(mode[1:] / mode[:-1]) / (2 * np.pi)


def test_the_report_plays_and_reads_out_the_files_values(browser, tmp_path):
    result = rollwave.run(rollwave.example("dam-break"))
    show(browser, tmp_path / "report.html", result.report())
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert "Snapshots." not in browser.page_source
    slider, button, picture = (find(browser, name) for name in ("input", "button", "svg"))
    slider.send_keys(Keys.HOME, *[Keys.RIGHT] * 30)
    for offset in (-150, 60, 130):
        ActionChains(browser).move_to_element_with_offset(picture, offset, 0).perform()
        text = find(browser, "output").text
        read = {
            name: float(value)
            for name, value in re.findall(r"([a-z][a-z ]*?) (?:= )?(-?[\d.e-]+)", text)
        }
        there = result.fields.isel(time=30).sel(x=read["x"], method="nearest")
        across = (450 + offset * 900 / picture.size["width"] - 96) / (880 - 96)
        assert read["x"] / result.case["pipe.length"] == pytest.approx(across, abs=0.003)
        assert read["t"] == pytest.approx(float(there.time), rel=1e-3)
        for name in ("holdup", "level", "liquid velocity", "gas velocity"):
            exact = float(there[name.replace(" ", "_")])
            assert read[name] == pytest.approx(exact, rel=1e-3, abs=1e-4), text

    before = find(browser, ".actors path").get_attribute("d")
    button.click()
    WebDriverWait(browser, 60).until(lambda _: int(slider.get_attribute("value")) > 33)
    assert button.text == "Pause"
    button.click()
    assert button.text == "Play" and find(browser, ".actors path").get_attribute("d") != before


@pytest.mark.parametrize(("example", "changes", "way", "notice"), SPARSE)
def test_a_wave_never_seems_to_run_backwards(browser, tmp_path, example, changes, way, notice):
    result = rollwave.run(rollwave.example(example).replace(changes))
    assert (way * moves(result.fields["holdup"].values[-10:]) < 0).all()

    show(browser, tmp_path / "report.html", result.report())
    assert "too sparse" in browser.page_source and notice in browser.page_source
    paths = browser.execute_script(TRACES)
    traces = [[float(point.split()[1]) for point in path.split("L")] for path in paths]
    assert (way * moves(traces) > 0).all()

    with pytest.warns(rollwave.RollwaveWarning, match=notice):
        result.animate(tmp_path / "wave.gif")
    with Image.open(tmp_path / "wave.gif") as film:
        panels = [
            np.array(frame.convert("RGB"))[185:298, 98:878, 0]
            for frame in ImageSequence.Iterator(film)
        ]
    assert 100 <= len(panels) <= 800
    assert (way * moves([panel.argmin(axis=0) for panel in panels[-30:]]) > 0).all()


@pytest.mark.parametrize(("example", "changes", "way", "notice"), SPARSE)
def test_space_and_time_is_no_chequerboard(tmp_path, example, changes, way, notice):
    result = rollwave.run(rollwave.example(example).replace(changes))
    result.save_figures(tmp_path, "png")
    with Image.open(tmp_path / "space-time.png") as figure:
        rows = np.array(figure.convert("L"), float)[80:400:2, 200:900]
    contrast = rows.std(axis=1).mean()
    assert abs(np.diff(rows, axis=0)).mean(axis=1).max() < 0.75 * contrast
    if notice == "interpolated":
        assert (way * moves(rows[::-1]) > 0).all()


def test_a_notebook_shows_the_same_player_twice_over(browser, tmp_path):
    result = rollwave.run(rollwave.example("flume").replace({"run.end_time": 5}))
    cells = result._repr_html_() + result.player("1 s", 2)._repr_html_()
    show(browser, tmp_path / "notebook.html", f'<meta charset="utf-8">{cells}')
    for frame, first in [(0, 0), (1, 1)]:
        browser.switch_to.frame(frame)
        find(browser, "input").send_keys(Keys.HOME)
        time = find(browser, ".actors text").text
        assert float(time.split()[0]) == pytest.approx(first, abs=0.01)
        browser.switch_to.default_content()


@pytest.mark.parametrize("example", ["slugs", "forced-inlet"])
def test_the_largest_reports_are_under_five_megabytes(run, example):
    path, _ = run(example, {"run.end_time": 75, "run.output_interval": 0.1})
    subprocess.run([PROGRAM, "report", path], check=True)
    assert path.with_suffix(".html").stat().st_size < 5e6


def test_a_pdf_shows_what_the_png_does(tmp_path):
    result = rollwave.run(rollwave.example("roll-wave").replace(GROWN))
    pairs = list(
        zip(result.save_figures(tmp_path), result.save_figures(tmp_path, "png"), strict=True)
    )
    assert len(pairs) > 5
    for pdf, png in pairs:
        with pypdfium2.PdfDocument(pdf) as document, Image.open(png) as expected:
            shown = document[0].render(scale=2 / 0.75).to_pil().convert("L").resize(expected.size)
            a, b = (np.array(image.convert("L").reduce(8), float) for image in (shown, expected))
        assert abs(a - b).max() < 40 and b.min() < 200, pdf.name
