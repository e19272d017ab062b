"""The pages on screen, in Chromium."""

import math

import pytest

import planner
from tests.support.sites import AWKWARD_IDS, MODEL, ORIGIN, measured, plan_of

NAME = '</style></script><i> "'
SHOWN = "#nodes tbody tr:visible .id"


@pytest.fixture
def bundle(site_file, tmp_path):
    def write(**keys):
        planner.write_bundle(plan_of(site_file(**keys)), tmp_path / "out")
        return tmp_path / "out"

    return write


@pytest.mark.parametrize(
    ("name", "ids"),
    [
        ("index", "#nodes .id"),
        ("build-sheets", ".checklist .id"),
        ("labels", ".label .id"),
        ("work-order", "tr[data-pack] .id"),
    ],
)
def test_ids_stay_text_and_pages_fit_a_phone(bundle, browse, site_file, tmp_path, name, ids):
    every = [*AWKWARD_IDS, "</script>", "W" * 48]
    keys = {"site": NAME, "budget": 30, "nodes": measured(*[1] * len(every), ids=every)}
    old = bundle(**keys)
    site = site_file(**keys | {"nodes": measured(*[3] * len(every), ids=every)})
    planner.write_bundle(planner.replan(planner.load_site(site), old), tmp_path / "new")
    page = browse(tmp_path / "new" / f"{name}.html")
    assert page.text_content("h1") == NAME
    assert sorted(page.locator(ids).all_text_contents()) == sorted(every)
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_answer_comes_first(bundle, browse):
    # 2, 3 and 5 cells of 1.2 Wh carry 1, 2 and 4 mW for 1,500 h; 3 cells each, for 900 h.
    tiles = browse(bundle() / "index.html").locator(".tiles b").all_text_contents()
    assert tiles == ["62.5 days", "20.00", "1.67×", "Node n2"]


def test_the_table_is_searched_and_sorted(bundle, browse):
    page = browse(bundle(nodes=measured(2, 0.9, 4, ids=["Gate", "pump", "gate-2"])) / "index.html")
    page.click("th:has-text('Power') button")
    assert page.locator(SHOWN).all_text_contents() == ["pump", "Gate", "gate-2"]
    page.fill("#find", "gate")
    assert page.locator(SHOWN).all_text_contents() == ["Gate", "gate-2"]


def test_the_map_is_to_scale_and_linked_to_the_table(bundle, browse):
    nodes = [{"id": "a", "x": 20, "y": 0}, {"id": "b", "x": 20, "y": 15}]
    page = browse(bundle(nodes=nodes, sink=ORIGIN, power_model=MODEL) / "index.html")

    def ring_after_picking(name):
        page.click(f"#nodes td.id:text-is('{name}')")
        return [float(n) for n in page.get_attribute("#trail", "d")[1:].split("m")[0].split()]

    a, b = ring_after_picking("a"), ring_after_picking("b")
    bar_px = page.evaluate("document.querySelector('#scale').getBBox().width")
    bar_m = float(page.text_content("#scale-text").removesuffix(" m"))
    assert math.dist(a, b) / bar_px * bar_m == pytest.approx(15, rel=0.01)
    assert (b[0], b[1] < a[1]) == (a[0], True)
    page.click("#map", position={"x": a[0], "y": a[1]})
    assert page.text_content("#nodes tr.picked .id") == "a"
    shapes = page.eval_on_selector_all(".layer", "all => all.map(path => path.dataset.shape)")
    assert len(set(shapes)) == len(shapes)


def test_a_large_table_is_folded_and_still_searched(bundle, browse):
    page = browse(bundle(budget=600, nodes=measured(*[1] * 200)) / "index.html")
    assert page.locator(SHOWN).count() == 60
    page.fill("#find", "n199")
    assert page.locator(SHOWN).all_text_contents() == ["n199"]


def test_ticks_persist_until_the_pack_changes(bundle, browse):
    def entries(page):
        rows = [page.locator(f"tr:has(.id:text-is('n{n}'))") for n in range(3)]
        names = ("built", "flashed")
        return [
            (
                *(row.locator(f"[name={name}]").is_checked() for name in names),
                row.locator("[name=builder]").input_value(),
            )
            for row in rows
        ]

    page = browse(bundle() / "build-sheets.html")
    for box in page.locator("[name=built], [name=flashed]").all():
        box.check()
    for blank in page.locator("[name=builder]").all():
        blank.fill("B")
    page.reload()
    assert entries(page) == [(True, True, "B")] * 3
    # n1 keeps its pack with a new record, and n2 gets a sixth cell.
    page = browse(bundle(budget=22, nodes=measured(1, 1.9, 4)) / "build-sheets.html")
    assert entries(page) == [(True, True, "B"), (True, False, "B"), (False, False, "")]


@pytest.mark.parametrize("name", ["index", "build-sheets"])
def test_columns_of_figures_stay_apart_on_a_phone(bundle, browse, name):
    page = browse(bundle(nodes=measured(1, 1, 4)) / f"{name}.html")
    page.set_viewport_size({"width": 390, "height": 700})
    gaps_px = page.evaluate(
        """[...document.querySelectorAll("table:not(#nodes) .n + .n")].map((cell) => {
          const text = (node) => {
            const range = new Range();
            range.selectNodeContents(node);
            return range.getBoundingClientRect();
          };
          return text(cell).left - text(cell.previousElementSibling).right;
        })"""
    )
    assert min(gaps_px) >= 12
