"""The page as written, in headless Chromium. A second page holds it in a frame and works its controls."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

import capexp
from capexp.pages.solve_page import render_solve
from tests.report.plans import EVENT, OUTCOME, PLANT, REGION, STORE, load_data

FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--allow-file-access-from-files"),
    "--enable-logging=stderr",
)
DRIVER = """<!DOCTYPE html><meta charset="utf-8"><iframe src="report.html"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, all = (selector) => [...page.querySelectorAll(selector)];
  const texts = (selector) => all(selector).map((each) => each.textContent);
  const seen = STEPS.map(([selector, choice]) => {
    const control = page.querySelector(selector);
    if (control.options) {
      control.selectedIndex = [...control.options].findIndex((option) => option.label.startsWith(choice));
      control.dispatchEvent(new Event("change"));
    } else if (choice) {
      control.value = choice;
      control.dispatchEvent(new Event("input"));
    } else control.click();
    return {
      branch: texts("#branch")[0],
      rows: Object.fromEntries(all("#branch-table tbody tr").map((row) => {
        const [name, ...cells] = [...row.cells].map((cell) => cell.textContent);
        return [name, cells];
      })),
      decision: all(".decision tbody tr").filter((row) => row.offsetHeight)
        .map((row) => row.querySelector("span").textContent),
      chosen: texts("#events option:checked"),
      offered: texts("#events option:enabled"),
      labels: all("#events label").map((label) => label.firstChild.data),
      bars: all("#chart i").map((bar) => parseFloat(bar.style.width)),
      drawn: all("img").map((image) => image.naturalWidth > 0),
      visible: page.querySelector("#picker, #viewer").offsetHeight > 0,
      menus: texts("#viewer option:checked"),
      occurs: texts("#occurs")[0],
      day: Object.fromEntries(all("#day-table tbody tr").map((row) => {
        const [name, ...cells] = [...row.cells].map((cell) => cell.textContent);
        return [name, cells];
      })),
      shapes: all("#dispatch polygon").map((band) => band.getBBox().height > 0),
    };
  });
  document.querySelector("pre").textContent = JSON.stringify(seen);
};
</script>"""
FIRST, SECOND = "#events label:nth-child(1) select", "#events label:nth-child(2) select"


@pytest.fixture
def browse(tmp_path):
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not chromium:
        pytest.skip("needs chromium on PATH")

    def run(page, steps):
        """What the page shows after each (selector, choice). Any message on the console is a failure."""
        (tmp_path / "report.html").write_text(page, "utf-8")
        (tmp_path / "driver.html").write_text(DRIVER.replace("STEPS", json.dumps(steps)), "utf-8")
        as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
        flags = [*FLAGS, *as_root, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
        command = [chromium, *flags, (tmp_path / "driver.html").as_uri()]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True)
        assert not [line for line in done.stderr.splitlines() if ":CONSOLE" in line]
        return json.loads(html.unescape(re.search(r"<pre>(.*?)</pre>", done.stdout, re.DOTALL)[1]))

    return run


def test_the_picker_follows_the_tree(browse, levy):
    steps = [
        *(("#every", ""), (FIRST, "high"), (SECOND, "passed"), (FIRST, "low")),
        *(("#most-likely", ""), ("#view", "Built"), ("#number", "2"), ("#cheapest", "")),
    ]
    every, high, passed, low, likeliest, built, numbered, cheapest = browse(
        render_solve(load_data(levy), {}), steps
    )
    assert every["visible"]
    assert every["branch"].startswith("3 of 3 scenarios, with a probability of 100%.")
    assert every["rows"]["gas"] == ["MW", "100.0", "175.0 100.0 to 200.0"]
    assert every["rows"]["Emissions a year"] == ["thousand t", "328.5", "533.8 164.3 to 657.0"]
    assert every["bars"] == pytest.approx([100 / 1.75, 100], abs=1e-3)

    # 0.2 x 105.35 + 0.8 x 39.65 = 52.79
    assert high["branch"].startswith(
        "2 of 3 scenarios, with a probability of 75%. Expected cost $52.8 million"
    )
    assert high["rows"]["Carbon price"] == ["$/t", "0", "2.0 0 to 10.0"]
    assert high["offered"][-3:] == ["any outcome", "failed, 80%", "passed, 20%"]
    assert passed["branch"].startswith("Scenario 2, with a probability of 15%.")

    assert low["branch"] == "Scenario 3, with a probability of 25%. Cost $19.8 million."
    assert low["chosen"] == ["low, 25%", "any outcome"]
    assert low["offered"][-2:] == ["any outcome", "(does not occur), 100%"]

    assert likeliest["chosen"] == ["high, 75%", "failed, 80%"]
    assert built["rows"]["gas"] == ["MW", "100.0", "100.0"]
    assert numbered["branch"] == passed["branch"]
    assert cheapest["rows"]["gas"] == ["MW", "100.0", "0"]


def test_names_stay_text_and_every_figure_shows(browse, hostile):
    steps = [("#dearest", ""), ("#region", "<img"), ("#view", "Storage energy"), ("#region", "all")]
    dearest, region, _, energy = browse((hostile / "report.html").read_text("utf-8"), steps)
    assert dearest["drawn"] == [True] * 14
    assert dearest["labels"] == [EVENT]
    assert dearest["chosen"] == [f"{OUTCOME}, 50%"]
    assert {PLANT, f"Transmission north \N{EN DASH} {REGION}, old"} <= set(dearest["rows"])
    assert "Cost <b>{}$" in dearest["branch"]
    assert dearest["rows"]["Required share, where in force"] == ["%", "\N{EN DASH}", "50.0"]
    assert region["rows"]["wind\x01"] == ["MW", "10.0", "20.0"]  # its limit in each region
    assert dearest["rows"]["wind\x01"] == ["MW", "20.0", "40.0"]
    assert any(name.startswith(STORE) for name in energy["rows"]) and PLANT not in energy["rows"]


def test_totals_open_into_regions_and_sites(browse, system, monkeypatch):
    monkeypatch.setattr("capexp.pages.tables.MAX_OPEN", 3)
    wind, hill = ".decision tbody button", ".decision [data-depth] button"
    steps = [("#view", "Capacity"), (wind, ""), (hill, ""), (wind, ""), (".decision .unfold-all", "")]
    steps += [("#branch-table button", ""), ("#branch-table [data-depth] button", ""), ("#region", "coast")]
    steps += [("#branch-table tr:last-child button", "")]
    closed, regions, sites, again, everything, _, picked, coast, group = browse(
        render_solve(load_data(system), {}), steps
    )
    rest = ["tank", "Transmission", "One-way links"]
    assert closed["decision"] == again["decision"] == ["wind", *rest]
    assert regions["decision"] == ["wind", "hill", "coast", *rest]
    assert sites["decision"] == everything["decision"] == ["wind", "hill", "ridge", "pass", "coast", *rest]

    assert "hill" not in closed["rows"] and "Bought out" not in closed["rows"]
    assert [picked["rows"][name][1] for name in ("wind", "hill", "ridge")] == ["60.0", "40.0", "30.0"]
    assert coast["rows"]["wind"] == coast["rows"]["coast beach"] == ["MW", "20.0"]
    assert "ridge" not in coast["rows"] and coast["rows"]["Total"] == ["MW", "120.0"]
    assert group["rows"]["Bought out"] == ["thousand t a year", "26.65"]
    assert group["rows"]["Price of tightening"] == ["EUR/t", "7.00"]


def test_any_day_of_an_evaluation_can_be_seen(browse, short, monkeypatch):
    monkeypatch.setattr("capexp.pages.write.evaluation_figures", lambda data: {})
    steps = [("#step", "1"), ("#step", "2"), ("#region", "<img"), ("#earlier", ""), ("#period", "2030")]
    steps += [("#worst tbody a", "")]
    peak, night, region, mild, earlier, linked = browse(capexp.report(short[0]).html, steps)
    assert peak["visible"] and peak["menus"] == ["2040", "Whole system", "hot (shortfall)"]
    assert peak["occurs"].startswith("hot counts 380 times a year.") and peak["shapes"] == [True] * 3
    assert peak["day"] == {
        "unserved": ["130.0", "130.0"],
        "net effect of lines": ["0", "-10.0"],
        PLANT: ["150.0", "260.0"],
        "demand": ["280.0", "380.0"],
        "price ($/MWh)": ["5,000", "3,685"],  # (280 x 5,000 + 60 x 2 + 40 x 2.5) / 380
    }
    assert night["day"]["price ($/MWh)"][0] == "2.2" and night["day"][PLANT][0] == "110.0"
    assert region["day"]["imports less exports"] == ["0", "40.00"] and PLANT not in region["day"]
    assert mild["menus"] == ["2040", REGION, "=mild"] and mild["day"]["price ($/MWh)"] == ["2.5", "2.5"]
    assert earlier["menus"] == ["2030", REGION, "=mild"] and earlier["day"]["demand"] == ["20.00", "40.00"]
    assert linked["menus"] == ["2040", REGION, "hot (shortfall)"]


def test_a_script_error_fails_these_tests(browse, levy):
    page = render_solve(load_data(levy), {}).replace('id="dearest"', "")
    with pytest.raises(AssertionError, match="TypeError"):
        browse(page, [])
