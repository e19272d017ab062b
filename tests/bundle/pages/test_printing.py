"""The pages as Chromium prints them, read back by Poppler and ZBar."""

import json
import re

import pytest

import planner
from tests.support.bench import held, walk
from tests.support.machine import run_tool
from tests.support.sites import AWKWARD_IDS, measured, plan_of

POINTS_PER_MM = 72 / 25.4


@pytest.fixture
def bundle(site_file, tmp_path):
    nodes = measured(*[1, 2] * 35, ids=[*AWKWARD_IDS, *(f"node{n}" for n in range(59))])
    planner.write_bundle(plan_of(site_file(budget=210, nodes=nodes)), tmp_path / "out")
    return tmp_path / "out"


@pytest.fixture
def printed(browse, bundle, tmp_path):
    def pdf(name, paper="A4", fragment=""):
        path = tmp_path / "printed.pdf"
        browse(bundle / name, fragment).pdf(path=path, format=paper, prefer_css_page_size=True)
        return path

    return pdf


def pages_of(pdf):
    return run_tool("pdftotext", "-layout", pdf, "-").decode().split("\f")[:-1]


@pytest.mark.parametrize("paper", ["A4", "Letter"])
@pytest.mark.parametrize("name", ["index.html", "build-sheets.html", "labels.html"])
def test_each_page_has_the_site_the_fingerprint_and_its_number(printed, bundle, name, paper):
    pages = pages_of(printed(name, paper, f"#{paper.lower()}"))
    mark = json.loads((bundle / "plan.json").read_bytes())["fingerprint"]
    assert len(pages) > 2
    for number, page in enumerate(pages, 1):
        assert re.search(rf"Test · .* Plan {mark} · page {number} of {len(pages)}", page)
    assert {f"node{n}" for n in range(59)} <= set("".join(pages).split())


def test_no_row_is_split_and_each_page_names_its_pack(printed):
    for page in pages_of(printed("build-sheets.html")):
        assert re.search("Pack [AB]", page)
        for number in re.findall(r"node(\d+)", page):
            assert f"{10 * (int(number) + len(AWKWARD_IDS))}, " in page


def test_one_nodes_sheet_prints_alone(printed):
    (page,) = pages_of(printed("build-sheets.html", fragment="#node=node8"))
    assert "Pack B for node node8" in page
    assert set(re.findall(r"node\d+", page)) == {"node8"}


@pytest.mark.parametrize(
    ("paper", "count", "pitch_mm"), [("a4", 21, (66.04, 38.1)), ("letter", 30, (69.85, 25.4))]
)
def test_labels_are_true_to_size(printed, paper, count, pitch_mm):
    pdf = printed("labels.html", fragment=f"#{paper}")
    boxes = run_tool("pdftotext", "-bbox", "-f", 2, "-l", 2, pdf, "-").decode()
    corners = re.findall(r'xMin="([\d.]+)" yMin="([\d.]+)".*>Pack<', boxes)
    assert len(corners) == count
    for values, pitch, steps in zip(
        zip(*corners, strict=True), pitch_mm, (2, count // 3 - 1), strict=True
    ):
        span = max(map(float, values)) - min(map(float, values))
        assert span / POINTS_PER_MM == pytest.approx(pitch * steps, abs=0.4)


def test_printed_codes_choose_their_nodes(printed, bundle, tmp_path, background, installed, bench):
    pdf = printed("labels.html", fragment="#letter")
    # A scanner sees one label at a time. These are Avery's own positions, at 200 dots an inch.
    for place in range(30):
        crop = ["-x", 38 + place % 3 * 550, "-y", 100 + place // 3 * 200, "-W", 525, "-H", 200]
        run_tool("pdftoppm", "-gray", "-r", 200, "-l", 2, *crop, pdf, tmp_path / f"scan{place}")
    scans = sorted(tmp_path.glob("scan*"))
    codes = run_tool("zbarimg", "-q", "--raw", "--nodbus", *scans).decode().splitlines()
    assert len(set(codes)) == 60
    awkward = [code for code in codes if not code.startswith("node")]
    boards = [bench.plug_blank() for _ in awkward]
    walk(background, installed, bench, bundle, boards, stdin="\n".join(awkward) + "\n")
    assert sorted(held(board)[0][0] for board in boards) == sorted(AWKWARD_IDS)
