"""Each chemistry's steps, drawing, parts and check voltage, as a builder meets them."""

import csv
import html
import re

import pytest

import planner
from tests.support.machine import REPOSITORY
from tests.support.sites import plan_of

BOARD = {"id": "bms", "price": 3, "per": "protection-board", "series": 2}
LI_ION = {"id": "c", "chemistry": "Li-ion", "voltage": "3.7 V", "capacity": "2 Ah"}


@pytest.fixture
def sheet(site_file, tmp_path):
    """Builds one pack, and returns its sheet's steps, drawing and range, and what is bought."""

    def build(cell, series, strings, **keys):
        cell = {"id": cell} if isinstance(cell, str) else cell
        pack = {"series": series, "max_strings": strings, "diode_drop": "0.2 V"}
        node = {"id": "a", "power": "50 mW"}
        plan = plan_of(
            site_file(cells=[cell | {"price": 1}], pack=pack, nodes=[node], budget=99, **keys)
        )
        assert plan.packs[0].string_count == strings
        planner.write_bundle(plan, tmp_path / "out")
        page = html.unescape((tmp_path / "out/build-sheets.html").read_text("utf-8"))
        with (tmp_path / "out/bom.csv").open(encoding="utf-8-sig") as file:
            bought = {row["item"]: int(row["quantity"]) for row in csv.DictReader(file)}
        assert bought.pop(cell["id"]) == series * strings
        steps = " ".join(re.findall(r"<li>(.*?)</li>", page))
        drawing = re.search(r'<svg class="wiring".*?</svg>', page, re.DOTALL)[0]
        return steps, drawing, re.search(r"voltage<br><b>(.*?)</b>", page)[1], bought

    return build


@pytest.mark.parametrize(
    ("cell", "care", "accepted"),
    [
        ("energizer-e91", "never charge these cells", "2.80 to 3.29 V"),
        ("energizer-l91", "Never solder to these cells", "2.80 to 3.70 V"),
        ("panasonic-cr123a", "Never solder to these cells", "5.80 to 6.79 V"),
        ("saft-ls14500", "Never heat, short or charge", "7.00 to 7.56 V"),
        ("eneloop-aa", "Never charge them in parallel", "2.20 to 2.98 V"),
    ],
)
def test_strings_in_parallel(sheet, cell, care, accepted):
    steps, drawing, voltage, bought = sheet(cell, 2, 3)
    bypassed = cell == "saft-ls14500"
    assert care in steps and "Make 3 strings of 2" in steps
    assert (
        steps.index("Measure each string")
        < steps.index("blocking diode")
        < steps.index("connector")
    )
    assert ("bypass diode across each cell" in steps) == bypassed
    assert (drawing.count('class="cell"'), drawing.count('class="blocking"')) == (6, 3)
    assert drawing.count("v-26h") == (6 if bypassed else 0)
    assert "board" not in drawing + steps and 'class="tap"' not in drawing
    assert bought == {"blocking diode": 3} | ({"bypass diode": 6} if bypassed else {})
    assert voltage == accepted


@pytest.mark.parametrize("protected", [False, True])
@pytest.mark.parametrize(("series", "strings"), [(2, 1), (2, 3), (4, 8)])
def test_lithium_ion_in_series_has_a_board_with_a_tap_between_cells(
    sheet, protected, series, strings
):
    steps, drawing, voltage, bought = sheet(LI_ION | {"protected": protected}, series, strings)
    assert bought == {f"{series}S Li-ion protection board": 1}
    assert drawing.count('class="tap"') == series - 1 and 'class="board"' in drawing
    pads = ["B−", *(f"B{n}" for n in range(1, series)), "B+"]
    assert re.findall(r">(B[−+0-9])<", drawing) == pads == re.findall(r"(B[−+0-9]) to", steps)
    assert "with balancing, made for 4.2 V a cell" in steps
    assert (f"{series} parallel groups of {strings}" in steps) == (strings > 1)
    assert "diode" not in steps and 'class="blocking"' not in drawing
    assert voltage == f"{3.7 * series:.2f} to {4.2 * series:.2f} V"


def test_one_bare_cell_has_a_board_and_one_protected_cell_needs_none(sheet):
    steps, drawing, voltage, bought = sheet("a123-apr18650m1a", 1, 1)
    assert (bought, voltage) == ({"1S LiFePO4 protection board": 1}, "3.30 to 3.65 V")
    assert "made for 3.65 V a cell" in steps and 'class="tap"' not in drawing
    steps, drawing, _, bought = sheet(LI_ION | {"protected": True}, 1, 1)
    assert bought == {} and "board" not in drawing and "the protected kind" in steps


def test_a_priced_board_is_bought_only_for_the_packs_that_it_suits(sheet):
    diode = {"id": "diode", "price": 1, "per": "parallel-string"}
    assert sheet(LI_ION, 2, 2, parts=[BOARD, diode])[3] == {"bms": 1}
    assert sheet(LI_ION, 3, 1, parts=[BOARD])[3] == {"3S Li-ion protection board": 1}


@pytest.mark.parametrize(
    ("cell", "series", "words"),
    [
        (LI_ION, 5, "over 4 lithium-ion cells"),
        (LI_ION | {"voltage": "7.4 V"}, 1, "several lithium-ion"),
    ],
)
def test_a_build_that_cannot_be_described_safely_is_refused(sheet, cell, series, words):
    with pytest.raises(planner.NoPlanError, match=words):
        sheet(cell, series, 1)


def test_lithium_ion_cells_are_never_mixed(site_file):
    cells = [LI_ION | {"id": name, "price": 1, "stock": 1} for name in "ab"]
    plan = plan_of(
        site_file(cells=cells, pack={"mixing": True}, nodes=[{"id": "n", "power": "1 mW"}])
    )
    assert plan.packs[0].string_count == 1


@pytest.mark.parametrize("name", ["cold-store", "orchard", "vineyard"])
def test_no_sheet_accepts_more_than_the_node_takes(tmp_path, name):
    site = planner.load_site(REPOSITORY / f"site_configs/examples/{name}.yaml")
    planner.write_bundle(planner.make_plan(site), tmp_path)
    tops = re.findall(r"to ([0-9.]+) V</b>", (tmp_path / "build-sheets.html").read_text("utf-8"))
    assert max(map(float, tops)) <= site.supply.max_voltage_v
