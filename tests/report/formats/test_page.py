"""The pages, in a real browser."""

import json
import os
import re
import shutil
import subprocess
import sys
from html import unescape

import numpy as np
import pytest
from helpers import one_river

import doab

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
NASTY = ["</script><script>console.error('ran')</script>", "=1+1 \"a\\b' {{7*7}}", "<img src=x onerror=alert(1)>"]
PROBE = """<script>setTimeout(() => {
  const mark = document.querySelector(".chart .mark-rect path:last-child, .chart .mark-symbol path");
  const box = mark.getBoundingClientRect(), at = { bubbles: true, clientX: box.x + 1, clientY: box.y + 1 };
  for (const kind of ["pointermove", "mousemove"]) mark.dispatchEvent(new PointerEvent(kind, at));
  document.title = JSON.stringify({
    marks: [...document.querySelectorAll(".chart")].map((c) => c.querySelectorAll(".drawn .role-mark path").length),
    tooltip: document.querySelector("#vg-tooltip-element")?.textContent,
    images: document.images.length,
    fetched: performance.getEntriesByType("resource").length,
    overflow: document.documentElement.scrollWidth - innerWidth,
    text: document.body.innerText,
  });
}, 3000)</script></body>"""


def nasty_study():
    first, second, district = NASTY
    return doab.build(
        name=first,
        units={"money": second},
        rivers=[{"name": first}, {"name": second}],
        districts=[{"name": district, "river": first, "area_cost": 4}],
        crops=[{"name": second, "unit": first, "share": 1, "water": 1, "price": 5, "irrigated_yield": 2}],
        canals=[{"from": second, "to": first, "cost": 1}],
        targets=[{"district": district, "reliability": 0.5}],
        flows={"scenario": NASTY, first: [100, 200, 300], second: [50, 0, 90]},
    )


def large_study():
    random = np.random.default_rng(0)
    districts = [
        {"name": f"District {n}", "river": "River", "max_area": 50, "area_cost": random.uniform(2, 8)}
        for n in range(200)
    ]
    crops = [{"name": f"crop {n}", "share": 1 / 8, "water": 1, "irrigated_revenue": 6 + n} for n in range(8)]
    return doab.build(**one_river(random.gamma(4, 1500, 5000), districts=districts, crops=crops))


RESULTS = {
    "two-rivers": lambda: doab.solve(doab.example("two-rivers")),
    "mountain-transfer": lambda: doab.solve(doab.example("mountain-transfer")),
    "dam-or-wells": lambda: doab.solve(doab.example("dam-or-wells")),
    "nothing built": lambda: doab.solve(doab.example("two-rivers").vary({"districts.*.area_cost": 1e5})),
    "nasty names": lambda: doab.solve(nasty_study()),
    "200 districts": lambda: doab.solve(large_study()),
    "assessment": lambda: doab.assess(nasty_study()),
    "validation": lambda: doab.validate(doab.example("two-gauges"), resamples=10),
    "sweep": lambda: doab.sweep(nasty_study(), {f"crops.{NASTY[1]}.price": [4, 5, -1], "flows.scale": [0.5, 1]}),
}


@pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")
@pytest.mark.parametrize("name", RESULTS)
def test_every_chart_is_drawn_offline_with_no_errors(name, tmp_path):
    RESULTS[name]().write(tmp_path)
    (page,) = tmp_path.glob("*.html")
    text = page.read_text(encoding="utf-8")
    assert page.stat().st_size < 5e6
    # The page's own policy forbids any request, and the browser would log each attempt.
    assert "default-src 'none'" in text
    page.write_text(PROBE.join(text.rsplit("</body>", 1)), encoding="utf-8")
    options = [
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    options += ["--enable-logging=stderr", "--virtual-time-budget=10000", "--window-size=500,900", "--dump-dom"]
    options += [
        f"--user-data-dir={tmp_path / 'profile'}",
        *["--no-sandbox"] * (os.name == "posix" and os.geteuid() == 0),
    ]
    shown = subprocess.run([BROWSER, *options, page.as_uri()], capture_output=True, text=True, timeout=180, check=True)
    assert [line for line in shown.stderr.splitlines() if "CONSOLE" in line] == []
    found = json.loads(unescape(re.search(r"<title>(.*?)</title>", shown.stdout, re.DOTALL)[1]))
    assert len(found["marks"]) == text.count('<div class="chart">') > 0
    assert min(found["marks"]) > 0
    assert found["tooltip"]
    assert (found["images"], found["fetched"]) == (0, 0)
    assert found["overflow"] <= 0
    if name == "nasty names":
        assert all(word in found["text"] for word in NASTY)


def test_charts_and_tables_show_in_a_notebook():
    plan = doab.solve(nasty_study())
    charts = plan.charts()
    assert {
        "basin",
        "areas",
        "reliability",
        "rule",
        "transfers",
        "plane",
        "season",
        "income",
        "exceedance",
        "area_curves",
    } <= set(charts)
    for picture in [chart._repr_svg_() for chart in charts.values()]:
        assert picture.startswith("<svg")
        assert "<script" not in picture
    assert "&lt;/script&gt;" in plan._repr_html_()


def test_a_control_character_in_a_name_is_drawn_as_its_sign():
    """In a process of its own, since the fault ends Python."""
    name = "a\0\x0b\x1b\x7f\x85\u2028\uffffz"
    parts = one_river(districts=[{"name": name, "river": "River", "area_cost": 4}], units={"money": name})
    script = f"""
import doab, xml.etree.ElementTree as xml
charts = doab.solve(doab.build(**{parts!a})).charts()
print(*[key for key in ("basin", "areas", "income") if "a␀␋␛" in "".join(xml.fromstring(charts[key].svg()).itertext())])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["areas", "income"]


def test_the_area_curves_are_the_incomes_of_those_designs():
    study = doab.build(**one_river())
    points = doab.solve(study).charts()["area_curves"].spec["data"]["values"]
    assert len(points) > 10
    for point in points:
        assert point["income"] == pytest.approx(
            10 * np.minimum([100, 200, 300, 400], point["area"]).mean() - 4 * point["area"]
        )
