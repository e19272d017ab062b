import re

from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from tests.support.surveys import workbook

# By kind: a row's cells, and whether it is a node, must be warned of, or needs only a note.
ROWS = {
    "plain": (["n{}", "46.1", "11.1"], "node"),
    "hash": (["#{}", "46.1", "11.1"], "node"),
    "hash and letters": (["#{}", "N46.1", "E11.1"], "node"),
    "no position": (["n{}", "NA", "NaN"], "node if named"),
    "hash and no position": (["#{}", "NA", "NA"], "warning"),
    "comment": (["# checked"], "note"),
    "nothing": (["NA", "NA", "NA"], "note"),
    "headings": (None, "note"),
}


def lines_in(texts):
    found = (re.search(r"(?:skipped|made of) lines? ([^:]*)", text) for text in texts)
    return {int(n) for one in found if one for n in re.findall("[0-9]+", one[1])}


@settings(max_examples=80)
@given(
    st.lists(st.sampled_from(list(ROWS)), max_size=8),
    st.sampled_from([",", ";", "\t", "|", " ", "xlsx"]),
    st.sampled_from(["id", "remark"]),
)
def test_every_row_is_a_node_or_is_accounted_for(surveyed, kinds, separator, first):
    rows, fates = [[first, "lat", "lon"]], {"node": set(), "warning": set(), "note": set()}
    for line, kind in enumerate(["plain", *kinds], 2):
        cells, fate = ROWS[kind]
        rows.append([cell.format(line) for cell in cells or rows[0]])
        if fate == "node if named":
            fate = "node" if first == "id" else "warning"
        fates[fate].add(line)
    is_book = separator == "xlsx"
    site = surveyed(workbook(S=rows) if is_book else "\n".join(map(separator.join, rows)))
    found = planner.check_site(site)
    assert len(planner.load_site(site).nodes) == len(fates["node"])
    assert lines_in(found.notes) == fates["warning"] | fates["note"]
    assert lines_in(warning.cause for warning in found.warnings) == fates["warning"]


def test_plan_warns_of_a_row_with_no_position_and_keeps_the_numbers(surveyed, cli):
    site = surveyed("site,lat,lon\nA,46.1,11.1\nB,46.1,11.1007\nC,,\nD,46.1005,11.1\n")
    printed = " ".join(cli("plan", "--dry-run", site).stderr.split())
    for words in (
        "line 4: it has no position",
        "renames the nodes after it",
        "columns: {id: site}",
    ):
        assert words in printed
    assert [node.id for node in planner.load_site(site).nodes] == ["1", "2", "3"]


def test_data_above_the_headings_is_warned_of(surveyed):
    (warning,) = planner.check_site(surveyed("a,1,2\nid,x,y\nb,3,4\n")).warnings
    assert "line 1: it is above the table" in warning.cause


def test_rows_that_the_site_leaves_out_need_no_warning(surveyed):
    text = "x,y,kind\n1,2,node\n,,tree\n3,4,tree\n"
    found = planner.check_site(surveyed(text, reading={"where": {"kind": "node"}}))
    assert (lines_in(found.notes), lines_in(w.cause for w in found.warnings)) == ({3, 4}, set())
