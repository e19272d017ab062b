"""Lists that the screen folds, in Chromium."""

import re

import pytest

import planner
from tests.support.machine import run_tool
from tests.support.sites import measured, plan_of

COUNT, FOLD = 300, 120
PAGES = [("build-sheets.html", 2 * FOLD), ("labels.html", FOLD)]


@pytest.fixture
def bundle(site_file, tmp_path):
    nodes = measured(*[1, 2] * (COUNT // 2), ids=[f"node{n}" for n in range(COUNT)])
    planner.write_bundle(plan_of(site_file(budget=3 * COUNT, nodes=nodes)), tmp_path / "out")
    return tmp_path / "out"


def shown(page):
    return page.locator(":is(.checklist, .label) .id:visible").all_text_contents()


def text_of(pdf):
    return run_tool("pdftotext", "-layout", pdf, "-").decode()


@pytest.mark.parametrize(("name", "first"), PAGES)
def test_a_folded_list_is_searched_and_unfolded(bundle, browse, name, first):
    page = browse(bundle / name)
    assert len(shown(page)) == first
    page.fill("#find", "node299")
    assert shown(page) == ["node299"]
    assert page.locator(".fold:visible").count() == 0
    page.fill("#find", "")
    for button in page.locator(".fold button").all():
        button.click()
    assert len(shown(page)) == COUNT
    assert page.locator("td:empty").count() == 0


@pytest.mark.parametrize("name", ["index.html", "build-sheets.html", "labels.html"])
def test_a_folded_list_prints_whole(bundle, browse, tmp_path, name):
    browse(bundle / name).pdf(path=tmp_path / "all.pdf", prefer_css_page_size=True)
    assert len(set(re.findall(r"node\d+", text_of(tmp_path / "all.pdf")))) == COUNT


def test_a_row_past_the_fold_is_linked_ticked_and_printed(bundle, browse, tmp_path):
    page = browse(bundle / "build-sheets.html", "#node=node299")
    assert shown(page) == ["node299"]
    page.check("[name=built]:visible")
    page.fill("[name=builder]:visible", "Ada")
    page = browse(bundle / "build-sheets.html")
    assert page.text_content("#progress").startswith(f"1 of {COUNT} built · 0 of {COUNT} checked")
    page.pdf(path=tmp_path / "all.pdf")
    assert re.search(r"node299\D*Ada", text_of(tmp_path / "all.pdf"))
