"""The pages as they are used at the bench and on the ladder, in Chromium."""

from datetime import date

import pytest

import planner
from planner import phrases
from tests.support.machine import run_tool
from tests.support.sites import AWKWARD_IDS, measured, plan_of, write_site

IDS = [*AWKWARD_IDS, "'quoted", "-1", "7", "a;b", "two  words"]
UPKEEP = {"service_life": "4 years", "trip_cost": "€100", "swap_cost": 10}
FAULTS = """() => {
  const faults = [];
  const width = document.documentElement.clientWidth;
  for (const box of [document.documentElement, ...document.querySelectorAll(".scroll")]) {
    if (box.scrollWidth > Math.min(width, box.clientWidth) + 1) faults.push(box.innerText);
  }
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    for (const word of texts.currentNode.data.matchAll(/\\d{4}-\\d\\d-\\d\\d|[A-Za-z0-9]{2,}/g)) {
      const range = new Range();
      range.setStart(texts.currentNode, word.index);
      range.setEnd(texts.currentNode, word.index + word[0].length);
      const tops = [...range.getClientRects()].map((rect) => rect.top);
      if (new Set(tops).size > 1) faults.push(word[0]);
    }
  }
  return faults;
}"""


def written(folder, nodes, old=None, **keys):
    path = write_site(folder.with_suffix(".yaml"), nodes=nodes, **keys)
    plan = planner.replan(planner.load_site(path), old) if old else plan_of(path)
    planner.write_bundle(plan, folder)
    return folder


def marked(page, bundle):
    """Save the page's ticks and mark them. Returns each new event by its node."""
    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as(bundle / "ticks.csv")
    return {one.node: one for one in planner.mark(bundle, from_file=bundle / "ticks.csv").added}


def tick_all(page, name):
    page.eval_on_selector_all(f"[name={name}]", "boxes => boxes.forEach(box => box.click())")


@pytest.fixture(scope="module")
def replanned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("field")

    def nodes(**powers_mw):
        return [
            {"id": name, "power": f"{mw} mW", "lat": -33.5, "lon": 151 + number / 1000}
            for number, (name, mw) in enumerate(powers_mw.items())
        ]

    keys = {"budget": None, "target_lifetime": "1000 h", "installed": "2023-03-01"}
    old = written(folder / "old", nodes(greenhouse=1, steady=1, gone=1), **keys)
    return written(folder / "new", nodes(greenhouse=4, steady=1, newcomer=4), old, **keys)


@pytest.fixture(scope="module")
def kept_up(tmp_path_factory):
    keys = {"budget": None, "upkeep": UPKEEP, "installed": "2020-03-01", "pack": {"max_strings": 2}}
    folder = tmp_path_factory.mktemp("field") / "bundle"
    return written(folder, measured(0.2, 0.2, ids=["greenhouse", "=1"]), **keys)


def test_installed_ticks_are_marked_with_their_dates(tmp_path, browse):
    bundle = written(tmp_path / "out", measured(*[1] * len(IDS), ids=IDS), budget=40)
    page = browse(bundle / "build-sheets.html")
    before = date.today()
    tick_all(page, "installed")
    first_day = page.locator("tr:has(.id:text-is('007')) [name=day]")
    first_day.fill("2999-01-01")
    page.click("#save")
    assert page.inner_text("#saved").endswith("today or earlier, for: 007.")
    first_day.fill("2024-02-29")
    page.reload()
    events = marked(page, bundle)
    assert {name: one.event for name, one in events.items()} == dict.fromkeys(IDS, "installed")
    assert events["007"].date == date(2024, 2, 29)
    assert before <= events["7"].date <= date.today()
    assert marked(page, bundle) == {}


def test_a_work_order_starts_with_the_job_and_saves_what_was_done(replanned, browse):
    page = browse(replanned / "work-order.html")
    assert page.locator("h2").first.inner_text() == "Take off: 1 node"
    assert "from your figures" in page.inner_text("#rests-on")
    link = page.get_attribute("tr:has(.id:text-is('newcomer')) a", "href")
    assert link == "geo:-33.500000,151.002000?q=-33.500000,151.002000"
    assert page.get_attribute("tr:has(.id:text-is('gone')) a", "href").startswith("geo:-33.5")
    tick_all(page, "done")
    events = {name: one.event for name, one in marked(page, replanned).items()}
    assert events == {"gone": "removed", "greenhouse": "replaced", "newcomer": "installed"}


def test_a_round_saves_its_swaps_and_notes(kept_up, browse):
    page = browse(kept_up / "upkeep.html")
    row = page.locator("#round-1 tr:has(.id:text-is('=1'))")
    row.locator("[name=swapped]").check()
    row.locator("[name=note]").fill('-5 °C, "wet"')
    (event,) = marked(page, kept_up).values()
    assert (event.node, event.event, event.note) == ("=1", "replaced", '-5 °C, "wet"')
    assert page.locator(".tiles b").first.inner_text().startswith("€")


@pytest.mark.parametrize("name", ["index", "build-sheets", "work-order", "upkeep"])
def test_no_word_is_broken_and_no_column_cut_off(replanned, kept_up, browse, name):
    page = browse((kept_up if name == "upkeep" else replanned) / f"{name}.html")
    for media, width in (("screen", 390), ("print", 695)):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(FAULTS) == []


def test_a_coin_cell_has_no_joints_and_the_appendix_prints_on_request(tmp_path, browse):
    cells = [{"id": "coin", "catalogue": "panasonic-cr2032", "price": "£0.50"}]
    nodes = measured(0.01)
    bundle = written(tmp_path / "out", nodes, cells=cells, budget=0.5)
    assert "Insulate" not in browse(bundle / "build-sheets.html").inner_text("body")
    page = browse(bundle / "index.html")
    assert "£0.50" in page.inner_text(".tiles")
    for is_wanted in (False, True):
        page.set_checked("#with-appendix", is_wanted)
        page.pdf(path=tmp_path / "report.pdf")
        text = run_tool("pdftotext", tmp_path / "report.pdf", "-").decode()
        assert ("Appendix" in text) == is_wanted


def test_a_build_sheet_names_the_diode_and_no_key_of_the_site_file(tmp_path, browse):
    nodes = [{"id": "a", "power": "1 mW", "voltage": "3.3 V"}]
    bundle = written(tmp_path / "out", nodes, budget=6, pack={"diode_drop": "0.25 V"})
    assert "max_voltage" in (bundle / "index.html").read_text("utf-8")
    text = browse(bundle / "build-sheets.html").inner_text("body")
    assert "1N5817" in text
    assert "Insulate every joint" in text
    assert "max_voltage" not in text
    assert "per:" not in text


@pytest.mark.parametrize(
    ("days", "words"),
    [(30.4375, "1 month"), (273, "9 months"), (730, "2 years"), (30, "30 days"), (7, "7 days")],
)
def test_an_interval_is_in_months_only_if_it_is_close_to_them(days, words):
    assert phrases.interval(days * 24) == words
