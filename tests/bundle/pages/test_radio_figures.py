"""Where the power goes, and weak links, in the bundle."""

import csv

import openpyxl
import pytest

import planner
from tests.support.sites import plan_of

ODD = "</script><i>b"
TRAFFIC = {"baseline": "40 uW", "report_interval": "600 s", "payload": "32 B"}
LINKS = [
    {"from": "a", "to": "gw", "delivery": "90 %"},
    {"from": ODD, "to": "a", "delivery": "50 %"},
]
MESH = TRAFFIC | {"radio": "cc2650", "mac": "tsch", "range": "25 m", "links": LINKS}
PLACED = [{"id": "a", "x": 20, "y": 0}, {"id": ODD, "x": 40, "y": 9}]
GATEWAY = {"id": "gw", "x": 0, "y": 0}
CELLS = [{"id": "energizer-e91", "price": 0.7}]


@pytest.fixture
def bundle(site_file, tmp_path):
    def write(nodes=PLACED, sink=GATEWAY, model=MESH):
        keys = {"cells": CELLS, "budget": 5 * len(nodes), "sink": sink, "power_model": model}
        planner.write_bundle(plan_of(site_file(nodes=nodes, **keys)), tmp_path / "out")
        return tmp_path / "out"

    return write


def rows_of(folder):
    with (folder / "nodes.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("routing", ["least-energy", "adaptive", "planned"])
def test_a_weak_link_is_drawn_and_named(bundle, browse, routing):
    page = browse(bundle(model=MESH | {"routing": routing}) / "index.html")
    assert page.get_attribute("#weak", "d").count("M") == 1
    assert page.locator(".legend:has-text('Weak link')").count() == 1
    assert page.text_content("#weak-links li") == f"{ODD} to a delivers 50% of its frames"
    page.click("th:has-text('Delivery') button")
    assert page.locator("#nodes .id").all_text_contents() == [ODD, "a"]
    page.fill("#find", "weak")
    assert page.locator("#nodes .id:visible").all_text_contents() == [ODD]


def test_bars_share_one_scale_and_agree_with_the_spreadsheets(bundle, browse):
    folder = bundle()
    rows, page = rows_of(folder), browse(folder / "index.html")
    parts = ["baseline_mw", "listening_mw", "own_mw", "forwarding_mw", "upkeep_mw"]
    assert list(rows[0])[-10:-3] == [*parts, "radio_on_share", "delivery_ratio"]
    assert list(next(openpyxl.load_workbook(folder / "plan.xlsx")["nodes"].values)) == list(rows[0])
    rows.sort(key=lambda row: -float(row["power_mw"]))
    px_per_mw = page.locator(".bar").first.bounding_box()["width"] / float(rows[0]["power_mw"])
    drawn_px = [part.bounding_box()["width"] for part in page.locator(".bar > span").all()]
    wanted_px = [px_per_mw * mw for row in rows for part in parts if (mw := float(row[part]))]
    assert drawn_px == pytest.approx(wanted_px, abs=0.5)
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_large_star_shows_the_hungriest_and_each_spreading_factor(bundle, browse):
    nodes = [{"id": f"n{i}", "x": 100 * (i % 6 + 1), "y": 80 * (i // 6)} for i in range(24)]
    nodes[0]["spreading_factor"] = 12
    folder = bundle(nodes, model=TRAFFIC | {"radio": "sx1276", "environment": "rural"})
    page = browse(folder / "index.html")
    assert page.locator("#power .id").first.text_content() == "n0"
    assert page.locator("#power tr").count() in (11, 12)
    assert page.locator("#power tr:has-text('typical')").count() == 1
    assert "n0 SF12" in page.locator("#names text").all_text_contents()
    assert list(rows_of(folder)[0])[-5:-3] == ["spreading_factor", "airtime_ms"]


@pytest.mark.parametrize(
    ("first", "sink", "words"),
    [({"id": "a"}, "gw", "There is no map"), (PLACED[0], GATEWAY, "Not shown: 1 node with no")],
)
def test_points_need_no_position(bundle, browse, first, sink, words):
    page = browse(bundle([first, {"id": ODD}], sink) / "index.html")
    assert words in page.inner_text("body")
    page.click("#nodes tr.weak")
    for figure in ("Sends to: a", "Delivery: 50% (weak)", "Radio on: ", "Baseline: 40 µW"):
        assert figure in page.text_content("#picked")


def test_a_measured_site_has_none_of_it(site_file, tmp_path):
    planner.write_bundle(plan_of(site_file()), tmp_path / "out")
    assert list(rows_of(tmp_path / "out")[0])[-4:] == ["end_date", "device", "role", "current_ma"]
    assert "Where the power goes" not in (tmp_path / "out" / "index.html").read_text()
