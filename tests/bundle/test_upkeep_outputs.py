"""An upkeep plan in the pages, the calendar and the terminal, from a schedule made by hand."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
import vobject

import planner
from planner.bundle.exports.calendar_file import calendar_files
from planner.cli.summary import show_plan
from planner.planning.plan import IntervalCost, Purchase, Replan, Round
from planner.starting.site_check import check_site
from tests.support.sites import AWKWARD_IDS, measured, plan_of, write_site

YEAR_HOURS = 8766
RULES = {"service_life": "4 years", "trip_cost": 100, "swap_cost": 10}


def solved(folder, powers_mw=(0.05, 0.1, 0.2), ids=None, **keys):
    site = {"budget": None, "upkeep": RULES, "installed": "2027-03-01", "pack": {"max_strings": 2}}
    nodes = measured(*powers_mw, ids=ids)
    return plan_of(write_site(folder / "site.yaml", nodes=nodes, **(site | keys)))


def round_of(years, day, nodes, trip=100, swap=10):
    cells = Purchase("aa", "A cell", len(nodes), Decimal(2), Decimal(2 * len(nodes)), 0)
    return Round(
        hours=years * YEAR_HOURS,
        date=day,
        nodes=nodes,
        cost=cells.cost + trip + swap * len(nodes),
        packs_cost=cells.cost,
        trip_cost=Decimal(trip),
        labour_cost=Decimal(swap * len(nodes)),
        purchases=(cells,),
    )


@pytest.fixture
def plan(tmp_path):
    """Costs 6 at first, then 112 and 124."""
    found = solved(tmp_path)
    upkeep = replace(
        found.upkeep,
        total_cost=Decimal(242),
        interval_hours=YEAR_HOURS,
        swap_all_cost=Decimal(400),
        opening=round_of(0, "2027-03-01", ("n0", "n1", "n2"), trip=0, swap=0),
        rounds=(round_of(1, "2028-02-29", ("n2",)), round_of(3, "2030-02-28", ("n1", "n2"))),
        by_interval=(
            IntervalCost(YEAR_HOURS / 2, Decimal(300)),
            IntervalCost(YEAR_HOURS, Decimal(242)),
        ),
    )
    return replace(found, upkeep=upkeep)


def bundle_of(plan, tmp_path):
    planner.write_bundle(plan, tmp_path / "bundle")
    return tmp_path / "bundle"


def rows_of(page, selector):
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"
    return page.eval_on_selector_all(f"{selector} tbody tr", cells)


def events_of(plan):
    text = calendar_files(plan, "abc")["upkeep.ics"].decode()
    return vobject.readOne(text, validate=True).vevent_list


def test_the_page_splits_the_cost_by_year_and_by_interval(plan, tmp_path, browse):
    page = browse(bundle_of(plan, tmp_path) / "upkeep.html")
    assert [row[:5] for row in rows_of(page, "#years")] == [
        ["2027", "6.00", "–", "–", "6.00"],
        ["2028", "2.00", "100.00", "10.00", "112.00"],
        ["2029", "–", "–", "–", "–"],
        ["2030", "4.00", "100.00", "20.00", "124.00"],
        ["2031", "–", "–", "–", "–"],
        ["Total", "12.00", "200.00", "30.00", "242.00"],
    ]
    assert rows_of(page, "#intervals") == [
        ["6 months", "300.00", "+58.00"],
        ["1 year", "242.00", "this plan"],
    ]
    assert "158.00" in page.inner_text(".tiles")
    assert [row[3] for row in rows_of(page, "#round-1 .stops")] == ["2030-02-28"]
    assert [row[3] for row in rows_of(page, "#round-2 .stops")] == ["not needed"] * 2


def test_a_node_is_ticked_for_one_round_only(plan, tmp_path, browse):
    page = browse(bundle_of(plan, tmp_path) / "upkeep.html")
    page.check("#round-1 [name=swapped]")
    page.reload()
    assert page.is_checked("#round-1 [name=swapped]")
    assert page.inner_text("#progress") == "1 of 3 swapped"


def test_one_round_prints_alone_and_the_page_fits_a_phone(plan, tmp_path, browse):
    page = browse(bundle_of(plan, tmp_path) / "upkeep.html")
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    figures = page.locator("#rounds td[data-label]").all()
    assert len(figures) == 15
    assert all(figure.is_visible() for figure in figures)
    page.evaluate("() => { window.print = () => {}; }")
    page.click("#round-2 h2 button")
    page.emulate_media(media="print")
    shown = [page.is_visible(part) for part in ("#overview", "#round-1", "#round-2")]
    assert shown == [False, False, True]


def test_a_long_work_order_keeps_its_rows_when_unfolded(tmp_path, browse):
    page = browse(bundle_of(solved(tmp_path, [0.1] * 130), tmp_path) / "upkeep.html")
    page.click("#round-1 .fold button")
    ids = page.locator("#round-1 .stops .id").all_inner_texts()
    assert sorted(ids) == sorted(f"n{i}" for i in range(130))
    assert page.locator("#round-1 [name=swapped]").count() == 130


def test_labels_give_the_next_swap(plan, tmp_path, browse):
    page = browse(bundle_of(plan, tmp_path) / "labels.html")
    ids = page.locator(".label .id").all_inner_texts()
    assert dict(zip(ids, page.locator(".due").all_inner_texts(), strict=True)) == {
        "n0": "No swap planned",
        "n1": "Replace by 2030-02-28",
        "n2": "Replace by 2028-02-29",
    }


def test_the_report_and_the_terminal_lead_with_the_upkeep(plan, tmp_path, browse, capsys):
    show_plan(plan)
    page = browse(bundle_of(plan, tmp_path) / "index.html")
    assert page.locator(".tiles b").all_inner_texts() == ["242.00", "1 year", "2", "158.00"]
    for text in (capsys.readouterr().out, page.inner_text("body")):
        assert "242.00" in text
        assert "uniform" not in text.lower()
        assert "budget" not in text.lower()
    assert "cheapest upkeep for 4 years" in check_site(tmp_path / "site.yaml").notes[1]


def test_a_site_with_no_date_is_told_why_it_has_no_calendar(tmp_path, browse, capsys):
    bundle_of(solved(tmp_path), tmp_path)
    undated = solved(tmp_path, installed=None)
    folder = bundle_of(undated, tmp_path)
    assert not (folder / "upkeep.ics").exists()
    page = browse(folder / "upkeep.html")
    assert "no installed date" in page.inner_text("#calendar")
    assert [row[0] for row in rows_of(page, "#years")][:-1] == [f"Year {n}" for n in (1, 2, 3, 4)]
    show_plan(undated)
    assert "no 'installed' date" in " ".join(capsys.readouterr().out.split())


def test_a_plan_with_no_rounds_has_a_page_and_a_valid_calendar(tmp_path, browse):
    lasting = solved(tmp_path, [0.001])
    assert [event.dtstart.value for event in events_of(lasting)] == [date(2031, 3, 1)]
    page = browse(bundle_of(lasting, tmp_path) / "upkeep.html")
    assert "every pack lasts for the whole service life" in page.inner_text(".tiles")


def test_a_replan_sends_the_reader_from_its_work_order_to_the_later_rounds(tmp_path, browse):
    first = solved(tmp_path, installed="2023-03-01")
    later = planner.replan(first.site, bundle_of(first, tmp_path), as_of=date(2023, 6, 1))
    planner.write_bundle(later, tmp_path / "later")
    text = browse(tmp_path / "later" / "work-order.html").inner_text("body")
    assert f"Remaining cost\n{later.upkeep.total_cost:.2f}" in text
    assert "Upkeep has the later rounds" in text
    assert "Lifetime" not in text


def test_fixed_batteries_are_bought_and_not_built(tmp_path, browse):
    nodes = [{"id": "door", "power": "0.1 mW", "battery": {"cell": "aa"}}]
    fixed = plan_of(write_site(tmp_path / "site.yaml", budget=None, upkeep=RULES, nodes=nodes))
    text = browse(bundle_of(fixed, tmp_path) / "upkeep.html").inner_text("#round-1")
    assert "1 of battery A" in text
    assert "Build" not in text


def test_the_calendar_has_each_round(plan):
    events = events_of(plan)
    days = [date(2028, 2, 29), date(2030, 2, 28), date(2031, 3, 1)]
    assert [event.dtstart.value for event in events] == days
    assert len({event.uid.value for event in events}) == 3
    assert events[1].description.value.startswith("Nodes: n1 and n2.\n")


def test_a_replan_updates_the_rounds_that_are_left(plan):
    moved = replace(plan.upkeep.rounds[1], date="2030-01-15")
    replan = Replan("abc", date(2028, 3, 5), 1, Decimal(0), 0, 0.02, (), (), (), ())
    later = replace(plan, replan=replan, upkeep=replace(plan.upkeep, rounds=(moved,)))
    for old, new in zip(events_of(plan)[1:], events_of(later), strict=True):
        assert new.uid.value == old.uid.value
        assert int(new.sequence.value) > int(old.sequence.value)


def test_names_stay_text(tmp_path, browse):
    name = "Pré; a,b \\N " + "北" * 40
    awkward = solved(tmp_path, [0.1] * len(AWKWARD_IDS), AWKWARD_IDS, site=name)
    folder = bundle_of(awkward, tmp_path)
    lines = (folder / "upkeep.ics").read_bytes().split(b"\r\n")
    assert all(len(line) <= 75 and "\n" not in line.decode() for line in lines)
    event = events_of(awkward)[0]
    assert event.summary.value == f"{name}: swap packs at 11 nodes"
    assert all(node in event.description.value for node in AWKWARD_IDS)
    ids = browse(folder / "upkeep.html").locator("#round-1 .stops .id").all_inner_texts()
    assert sorted(ids) == sorted(AWKWARD_IDS)
