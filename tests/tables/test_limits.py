"""Past a limit comes a clear refusal, in little memory."""

import io
import tracemalloc
import zipfile

import pytest

import planner
from tests.support.sites import AA, HEAD
from tests.support.surveys import workbook, zipped

LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
SURVEYS = {
    "entities": lambda: f'<!DOCTYPE gpx [<!ENTITY e0 "ha">{LAUGHS}]><gpx>&e9;</gpx>',
    "refers to other files": lambda: (
        '<!DOCTYPE gpx [<!ENTITY e SYSTEM "site.yaml">]><gpx>&e;</gpx>'
    ),
    "nested over 100": lambda: "<kml>" + "<Folder>" * 10**5,
    "nested too deep": lambda: '{"features": ' + "[" * 10**5,
    "limit of 200 MB": lambda: zipped(**{f"{n}.kml": bytes(10**7) for n in range(21)}),
    "limit of 5,000,000": lambda: "id\n" + "\n" * 6_000_000,
    "1,048,576 rows": lambda: "id\n" + "a\n" * 1_100_000,
    "8,000,000 cells": lambda: "id,x,y\n" + "," * 9_000_000,
    "8,000,000": lambda: '{"features": [' + "0," * 9_000_000,
}


def refusal(site):
    planner.check_site(site.with_name("absent"))
    tracemalloc.start()
    try:
        (error,) = planner.check_site(site).errors
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()
    return error.cause


@pytest.mark.parametrize("words", SURVEYS)
def test_surveys(surveyed, words):
    assert words in refusal(surveyed(SURVEYS[words]()))


def test_a_huge_file_is_not_read(surveyed, tmp_path):
    site = surveyed("")
    with (tmp_path / "survey.csv").open("wb") as file:
        file.truncate(101_000_000)
    assert "limit of 100 MB" in refusal(site)


def test_too_many_nodes(surveyed):
    (error,) = planner.check_site(surveyed("id\n" + "a\n" * 500_001)).errors
    assert "limit of 500,000" in error.cause


def test_a_workbook_with_cells_at_its_far_edge(surveyed):
    book = zipfile.ZipFile(io.BytesIO(workbook(S=[["id"]])))
    members = {name: book.read(name).decode() for name in book.namelist()}
    rows = "".join(f'<row r="{n}"><c r="XFD{n}"><v>1</v></c></row>' for n in range(2, 600))
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = members[sheet].replace("</sheetData>", f"{rows}</sheetData>")
    (error,) = planner.check_site(surveyed(zipped(**members))).errors
    assert "8,000,000 cells" in error.cause


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("nodes: " + "[" * 10**4, "nested over 32"),
        (
            "a0: &a0 [x]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12)),
            "aliases written out",
        ),
        ("nodes: [" + "{}," * 2_000_000 + "]", "limit of 1,500,000"),
    ],
    ids=["nesting", "aliases", "mappings"],
)
def test_site_files(tmp_path, text, words):
    (tmp_path / "site.yaml").write_text(HEAD + text)
    assert words in refusal(tmp_path / "site.yaml")


def test_pack_combinations(site_file):
    cells = [AA | {"id": f"c{n}", "capacity": f"{1000 + n} mAh", "stock": 5} for n in range(30)]
    site = site_file(cells=cells, pack={"mixing": True, "max_strings": 30})
    assert "20,000" in refusal(site)
