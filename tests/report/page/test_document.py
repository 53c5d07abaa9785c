import html
import re
import shutil
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest

from pccs.report.page import document as page_module
from pccs.report.page.document import write_report
from pccs.report.page.request import request_lines
from pccs.results.folder import Results

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browse():
    """Return a way to open a report, which must log no error and make no request."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("chromium is not on the PATH")
    playwright = pytest.importorskip("playwright.sync_api")

    @contextmanager
    def opened(folder, has_3d=False):
        address = (folder / "report.html").as_uri()
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(120_000)
        troubles, requests = [], []
        page.on("console", lambda line: line.type == "error" and troubles.append(line.text))
        page.on("pageerror", troubles.append)
        page.on("dialog", lambda alert: (troubles.append(alert.message), alert.dismiss()))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        page.wait_for_selector("body[data-ready]")
        if not has_3d:  # Without a graphics card it takes seconds.
            page.evaluate("hasWebGl.answer = false")
        yield page
        assert page.evaluate("document.documentElement.scrollWidth") <= 1366
        page.close()
        assert troubles == []
        assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [address]

    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=QUIET)
        yield opened
        browser.close()


def plotted(page, plot, axis):
    return page.evaluate(f"byId('{plot}').data.flatMap(trace => trace.{axis})")


def listed(page):
    return [int(text) for text in page.locator("#table tbody td:first-child").all_inner_texts()]


def open_point(page, point):
    page.get_by_label("Filter point", exact=True).fill(str(point))
    page.wait_for_selector("#shown:text-is('1–1 of 1')")
    page.click(f"#table tr[data-point='{point}']")
    page.wait_for_selector(f"#design[data-drawn='{point}']")


def embedded(folder):
    text = (folder / "report.html").read_text(encoding="utf-8")
    return {int(point) for point in re.findall(r'id="design-data-(\d+)"', text)}


def test_a_person_chooses_a_design(awkward_study, awkward_name, pruned, browse):
    write_report(awkward_study)
    table = pd.read_csv(awkward_study / "summary.csv")
    with browse(awkward_study) as page:
        assert page.inner_text("h1") == awkward_name
        assert f"no memory for {awkward_name}" in page.inner_text("#failures")
        assert awkward_name in page.locator("#scatter .legendtext").all_text_contents()
        assert page.locator("img").count() == 0

        page.select_option("#x-axis", "directivity_dbi")
        assert page.text_content("#scatter .xtitle") == "peak directivity (dBi)"
        directivities = sorted(table["directivity_dbi"].dropna())
        assert sorted(plotted(page, "scatter", "x")) == pytest.approx(directivities, rel=1e-12)

        passing = table[table["mask_sll_db"] <= -33].sort_values("drr", ascending=False)
        page.get_by_label("Filter mask_sll_db", exact=True).fill("<= -33")
        page.wait_for_selector(f"#shown:text-is('1–{len(passing)} of {len(passing)}')")
        page.click("[data-sort=drr]", click_count=2)
        assert listed(page) == list(passing["point"])
        assert sorted(plotted(page, "scatter", "y")) == sorted(passing["mask_sll_db"])
        page.click("#clear")

        best = int(table["mask_sll_db"].idxmin())
        page.locator("#scatter").scroll_into_view_if_needed()
        marks = page.locator("#scatter .scatterlayer .point").evaluate_all(
            "marks => marks.map(mark => mark.getBoundingClientRect())"
        )
        lowest = max(marks, key=lambda box: box["top"] + box["bottom"])
        page.mouse.click(lowest["x"] + lowest["width"] / 2, lowest["y"] + lowest["height"] / 2)
        page.wait_for_selector(f"#design[data-drawn='{best}']")
        cut = page.evaluate("byId('plot-cut-azimuth').data.find(trace => trace.name === 'design')")
        u = np.sin(np.radians(cut["x"]))
        summed = np.abs(np.exp(2j * np.pi * np.outer(u, pruned.x)) @ pruned.currents)
        drawn = 10 ** (np.array(cut["y"]) / 20)
        assert drawn / drawn.max() == pytest.approx(summed / summed.max(), abs=1e-5)
        assert len(plotted(page, "plot-layout", "x")) == len(pruned.x)
        assert max(plotted(page, "plot-history", "x")) == pruned.history.index[-1]
        assert page.locator("#plot-map image").count() == 1
        page.keyboard.press("Escape")

        other = min(set(table["point"][6:]) - embedded(awkward_study))
        open_point(page, other)
        assert page.is_hidden("#design-plots")
        assert f"pccs plot . {other}\n" in page.inner_text("#design-commands pre")
        page.keyboard.press("Escape")
        page.click("#clear")
        page.select_option("#subset", "failed")
        assert listed(page) == [5]


def test_ten_thousand_points_all_on_the_front(write_results, design_file, browse, monkeypatch):
    monkeypatch.setattr(page_module, "MOST_DESIGNS", 12)
    rng = np.random.default_rng(0)
    names = ("mask_sll_db", "min_core_gain_dbi", "drr", "directivity_dbi", "sensitivity_db")
    axes = ["array.spacing", "array.radius", "optimize.prune_threshold", "target.radius"]
    rows = [
        dict(zip([*names, *axes[1:]], (-20 - 10 * a, 1 - a, *rng.random(6)), strict=True))
        | {"array.spacing": a, "status": "ok", "goals_met": False, "design": str(design_file)}
        | {"warnings": rng.bytes(400).hex()}
        for a in rng.random(10_000)
    ]
    folder = write_results(rows, axes, sampled=True)
    write_report(folder)
    assert (folder / "report.html").stat().st_size < 20e6
    assert len(embedded(folder)) == 12
    with browse(folder) as page:
        assert "This page draws 12 of those" in page.inner_text("#trade-offs")
        assert len(plotted(page, "scatter", "x")) == 10_000
        assert np.shape(page.evaluate("byId('pair-map').data[0].z")) == (8, 8)
        assert page.inner_text("#trend-effects").startswith("What moves its mean most: array.spac")


def test_the_page_shows_what_each_setting_does(plane_study, browse, monkeypatch):
    monkeypatch.setattr(page_module, "MOST_DESIGNS", 0)
    write_report(plane_study)
    with browse(plane_study) as page:

        def lines():
            traces = page.evaluate("byId('trend-lines').children[0].data")
            return {trace["name"]: trace["y"] for trace in traces[:3]}

        assert "array.radius by 8, case by 3, array.spacing by 2" in page.inner_text("#trends")
        assert lines() == {"best of any point": [-12, -16, -20]} | {
            "a": [-12, -16, -20],
            "b": [-9, -13, -17],
        }
        cells, edge = page.evaluate("byId('pair-map').data")
        assert cells["z"] == [[-12, -16, -20], [-10, -14, -18]]
        # Three cells in an L have eight sides.
        assert edge["x"].count(None) == 8

        open_point(page, 23)
        page.click("#hold")
        page.wait_for_selector("#trend-held:has-text('point 23')")
        assert lines()["b"] == [-7, -11, -15]
        page.select_option("#pair-y", "optimize.seed")
        page.select_option("#trend-metric", "n_elements")
        assert page.evaluate("byId('pair-map').data[0].z") == [[30, 40, 50], [31, 41, 51]]
        page.locator("#pair-map").click(position={"x": 120, "y": 250})
        page.wait_for_selector("#design[data-drawn='14']")


def test_two_designs_are_compared_and_one_is_turned(make_design, write_results, browse, tmp_path):
    pencil = {"target": {"shape": "pencil"}, "source": {"kind": "uniform"}}
    rows, arrays = [], [{"size": 3}, {"layout": "line", "count": 12}]
    for hertz, array in zip((9e8, 2.4e9), arrays, strict=True):
        design = make_design(array=array, frequency=hertz, **pencil)
        design.save(path := tmp_path / f"{hertz}.nc")
        rows.append(design.metrics | {"frequency": hertz, "status": "ok", "design": path})
    folder = write_results(rows, ["frequency"])
    write_report(folder)
    with browse(folder, has_3d=True) as page:

        def peaks():
            traces = page.evaluate("byId('plot-cut-azimuth').data")
            return [max(trace["y"]) for trace in traces if trace.get("name") == "point 1"]

        page.get_by_label("Filter frequency", exact=True).fill("< 1 GHz")
        page.wait_for_selector("#shown:text-is('1–1 of 1')")
        open_point(page, 0)
        assert page.inner_text("#design-title") == "Point 0, frequency = 900 MHz"
        assert page.is_hidden("#plot-history")
        page.select_option("#overlay", "1")
        page.wait_for_selector("#design[data-overlaid='1']")
        assert peaks() == pytest.approx([rows[1]["gain_dbi"] - rows[0]["gain_dbi"]], abs=1e-3)
        page.evaluate("byId('design').dataset.overlaid = ''")
        page.check("#overlay-matched")
        page.wait_for_selector("#design[data-overlaid='1']")
        assert peaks() == pytest.approx([0], abs=1e-3)

        if page.evaluate("hasWebGl()"):
            assert page.evaluate("byId('plot-solid').data[0].z[0][0]") == pytest.approx(1, abs=0.01)
            page.locator("#plot-solid").hover()
            page.mouse.down()
            box = page.locator("#plot-solid").bounding_box()
            page.mouse.move(box["x"] + 40, box["y"] + box["height"] / 2, steps=2)
            page.mouse.up()
            page.wait_for_function("() => byId('plot-solid').layout.scene.camera.eye.x !== 1.4")
        page.keyboard.press("Escape")
        page.click("#clear")
        open_point(page, 1)
        shown = page.locator("#design-plots > div:visible").evaluate_all(
            "all => all.map(x => x.id)"
        )
        assert shown == ["plot-cut-azimuth", "plot-beam-azimuth", "plot-layout", "plot-phase"]


def test_a_person_chooses_a_mode_and_sees_its_own_limits(
    study_with_modes, with_modes, awkward_name, browse, monkeypatch
):
    monkeypatch.setattr(page_module, "_MOST_MODES_OF_FIRST", 4)
    write_report(study_with_modes)
    with browse(study_with_modes) as page:

        def trace(plot, name):
            found = page.evaluate(f"byId('{plot}').data.find(trace => trace.name === '{name}')")
            points = np.array([found["x"], found["y"]], float)
            return points[:, np.isfinite(points[0])]

        page.click("#best tbody tr")
        page.wait_for_selector("#design[data-drawn='0']")
        assert page.input_value("#mode") == awkward_name[:60]
        assert page.locator("#modes-table tbody tr").count() == 9
        assert page.locator("img").count() == 0
        assert set(trace("plot-cut-azimuth", "upper limit")[1]) == {-30}
        assert "Goals missed" in page.inner_text("#design-notes")
        lowest = page.locator("#coverage .plot").evaluate_all("all => all[0].data[1].y")
        assert lowest == [with_modes.dataset["coverage_0_gain"].attrs["lowest_dbi"]]
        assert page.locator("#coverage image").count() == 1

        page.click("#modes-table tbody tr:first-child")
        page.wait_for_selector("#design[data-mode='plain']")
        assert "margin to envelope limit" in page.inner_text("#design-figures")
        assert "Goals missed" not in page.inner_text("#design-notes")
        angles, level = trace("plot-cut-azimuth", "upper limit")
        angles, level = np.abs(angles[level != -10]), level[level != -10]
        assert (angles.min(), angles.max()) == pytest.approx((30, 60), abs=0.05)
        dbi = level + with_modes.modes["plain"].metrics["gain_dbi"]
        assert dbi == pytest.approx(np.interp(angles, [30, 60], [14, 8]), abs=1e-3)

        other = page.locator("#mode option:has-text('not drawn')").first.get_attribute("value")
        page.select_option("#mode", other)
        page.wait_for_selector(f"#design[data-mode='{other}']")
        assert page.is_hidden("#design-plots")
        assert f"pccs plot . 0 --mode={other}\n" in page.inner_text("#design-commands pre")


def test_the_page_has_typed_units_and_each_warning_once(grid_rows, write_results, browse):
    sweep = {"hardware.element_power": [0.01, 0.1]}
    rows = [row | {"warnings": f"It is {n} dB low."} for n, row in enumerate(grid_rows(sweep))]
    folder = write_results(rows, sweep, text="sweep: {hardware.element_power: [10 dBm, 20 dBm]}")
    write_report(folder)
    with browse(folder) as page:
        warned = page.locator("#warnings p").all_inner_texts()
        assert warned == ["Point 0 (and likewise 1): It is 0 dB low."]
        page.get_by_label("Filter hardware.element_power", exact=True).fill("> 15")
        page.wait_for_selector("#shown:text-is('1–1 of 1')")
        assert page.inner_text("#table tbody td:nth-child(2)") == "20 dBm"
        assert page.text_content("#trend-lines .xtitle") == "hardware.element_power (dBm)"


def test_designs_stop_where_the_page_is_full(awkward_study, monkeypatch, tmp_path):
    folder = shutil.copytree(awkward_study, tmp_path / "copy")
    monkeypatch.setattr(page_module, "_plotly", lambda: "")
    monkeypatch.setattr(page_module, "MOST_BYTES", 100_000)
    write_report(folder)
    assert 0 < len(embedded(folder)) < 8
    assert (folder / "report.html").stat().st_size < 150_000


def test_a_study_in_which_all_failed_says_why(write_results, browse):
    rows = [{"optimize.seed": seed, "status": "failed", "message": "disk full"} for seed in (1, 2)]
    folder = write_results(rows, ["optimize.seed"])
    write_report(folder)
    with browse(folder) as page:
        assert "2 failed" in page.inner_text("#counts")
        page.click("#failures [data-point='1']")
        page.wait_for_selector("#design[data-drawn='1']")
        assert page.inner_text("#design-notes") == "Failed: disk full"


def test_one_large_array_is_drawn_as_an_image(make_design, write_results, browse, tmp_path):
    design = make_design(array={"size": 34}, target={"shape": "pencil", "field_of_view": 0.3})
    design.save(tmp_path / "large.nc")
    folder = write_results([design.metrics | {"status": "ok", "design": tmp_path / "large.nc"}])
    write_report(folder)
    with browse(folder) as page:
        page.click("#best tbody tr")
        page.wait_for_selector("#design[data-drawn='0']")
        assert "4,624 active" in page.text_content("#plot-layout .gtitle")
        assert page.locator("#plot-layout image").count() == 1


def test_a_long_sweep_of_frequencies_is_given_by_its_ends(grid_rows, write_results):
    rows = grid_rows({"frequency": np.linspace(8e8, 2.2e9, 15).tolist()})
    folder = write_results(rows, ["frequency"])
    write_report(folder)
    text = (folder / "report.html").read_text(encoding="utf-8")
    assert "<dd>frequency: 15 values from 800 MHz to 2.2 GHz</dd>" in text


def test_a_swept_item_of_a_list_is_given_once(grid_rows, write_results):
    beams = [{"shape": "disk", "radius": radius} for radius in (0.2, 0.3)]
    sweep = {"target.beams.1.radius": [0.3, 0.4]}
    folder = write_results(grid_rows(sweep), sweep, target={"beams": beams})
    asked = dict(request_lines(Results(folder)))
    assert asked["target"] == "beams[0].shape disk, beams[0].radius 0.2, beams[1].shape disk"


def test_the_page_opens_with_what_was_asked(grid_rows, write_results, awkward_name):
    rows = grid_rows({"array.size": [4.0, 6.0]})
    rows[1]["transition_u"] = 0.05
    typed = "{frequency: 2.4 GHz, target: {shape: disk, radius: 20 deg}, optimize.method: none}"
    folder = write_results(rows, ["array.size"], name=awkward_name, text=typed)
    write_report(folder)
    text = (folder / "report.html").read_text(encoding="utf-8")
    assert awkward_name not in text
    opening = html.unescape(text[: text.index('id="trade-offs"')])
    asked = dict(re.findall("<dt>(.*?)</dt><dd>(.*?)</dd>", opening))
    assert asked == {
        "frequency": "2.4 GHz",
        "target": "shape disk, radius 20 deg",
        "optimize": "method none",
        "swept": "array.size (wavelengths): 4, 6",
    }
    assert "different transitions (0.05 to 0.1 in u, 0.1 in v)" in opening
