"""packplan mark, and the events file as people and spreadsheets leave it."""

import shutil
import sys
from datetime import date, timedelta
from itertools import permutations
from pathlib import Path

import pytest

import planner
from planner.bundle.read import read_bundle
from planner.replanning.events import Event, in_order

SITE = """
site: s
budget: 20
installed: 2025-01-01
cells: [{id: aa, voltage: 1.5 V, capacity: 2000 mAh, price: 1}]
pack: {series: 2}
nodes:
  - {id: a, power: 1 mW, aliases: [oak]}
  - {id: "007", power: 0.3 mW}
  - {id: "=é 1", power: 0.3 mW}
  - {id: hub, mains: true}
"""


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planned")
    (folder / "site.yaml").write_text(SITE, "utf-8")
    site = planner.load_site(folder / "site.yaml")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PACKPLAN_HOME", str(tmp_path_factory.mktemp("home")))
        planner.write_bundle(planner.make_plan(site), folder / "b")
    return folder


@pytest.fixture
def file(planned, tmp_path):
    shutil.copytree(planned, tmp_path, dirs_exist_ok=True)
    return tmp_path / "b/events.csv"


def events(folder):
    return [f"{e.date} {e.node} {e.event}" for e in read_bundle(folder).events]


def test_marks_are_stored_once_and_as_text(cli, file):
    for name in ("=é 1", "packplan:%3D%C3%A9%201"):
        done = cli("mark", "b", name, "dead", "--date", "2025-03-01", "--note", "=1+1")
        assert done.returncode == 0
    assert cli("mark", "b", "oak", "Replaced", "--pack", "a").returncode == 0
    assert file.read_text("utf-8-sig").splitlines() == [
        "date,node,event,pack,note",
        "2025-03-01,'=é 1,dead,,'=1+1",
        f"{date.today()},a,replaced,A,",
    ]
    assert read_bundle("b").events[0].note == "=1+1"


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("zz dead", "no node 'zz'"),
        ("a daed", "Did you mean 'dead'"),
        ("a replaced --pack Q", "no pack 'Q'"),
        ("hub dead", "mains"),
        (f"a dead --date {date.today() + timedelta(days=2)}", "future"),
        ("a dead --date 2025-01-31", "without being removed"),
        ("a installed --date 2025-03-01", "without being removed"),
        ("a dead --date 2025-07-01", "without being installed"),
    ],
)
def test_a_wrong_mark_adds_nothing(cli, file, words, said):
    content = "date,node,event\n2025-02-01,a,installed\n2025-06-01,a,removed\n"
    file.write_text(content)
    done = cli("mark", "b", *words.split())
    assert done.returncode == 1
    assert said in done.stderr
    assert file.read_text() == content


def test_the_order_of_marking_does_not_matter():
    days = [(1, "installed"), (2, "dead"), (2, "removed"), (2, "installed"), (2, "replaced")]
    history = tuple(Event(date(2025, 1, day), "a", kind) for day, kind in days)
    assert {in_order(marked) for marked in permutations(history)} == {history}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t")
def test_a_spreadsheets_form_is_read_and_kept(file, encoding, separator):
    saved = "Node,Who,Event,Date\r\n7,Zoé,Dead,25/02/2025\r\n7,,REPLACED,01/03/2025"
    file.write_bytes(saved.replace(",", separator).encode(encoding))
    planner.mark(file.parent, "a", "dead", date=date(2025, 4, 1), note="wet")
    grown = saved.replace("Date", "Date,note") + "\r\na,,dead,2025-04-01,wet\r\n"
    assert file.read_bytes() == grown.replace(",", separator).encode(encoding)
    expected = ["2025-02-25 007 dead", "2025-03-01 007 replaced", "2025-04-01 a dead"]
    assert events(file.parent) == expected


def test_a_file_is_added_whole_or_not_at_all(cli, file):
    Path("visit.csv").write_text("date,node,event\n2025-02-01,a,dead\n01/02/2025,7,dead\n")
    assert "visit.csv:3: '01/02/2025' could mean" in cli("mark", "b", "--from", "visit.csv").stderr
    assert not file.exists()


def test_a_file_that_is_held_open_is_left_alone(cli, file, monkeypatch):
    cli("mark", "b", "a", "dead")
    before = file.read_bytes()
    lock = file.with_name(".~lock.events.csv#")
    lock.touch()
    assert "open in a spreadsheet" in cli("mark", "b", "7", "dead").stderr
    lock.unlink()

    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "replace", refuse)
    assert "Excel" in cli("mark", "b", "7", "dead").stderr
    assert file.read_bytes() == before


def test_events_outlive_a_plan_and_go_into_replans(cli, file):
    cli("mark", "b", "a", "replaced", "--date", "2025-02-01")
    assert "first plan does not count" in cli("plan", "site.yaml", "-o", "b").stderr
    replan = ("replan", "site.yaml", "--from", "b", "-o", "c", "--as-of", "2025-06-01")
    assert cli(*replan).returncode == 0
    cli("mark", "c", "7", "dead", "--date", "2025-07-01")
    cli("mark", "b", "a", "dead", "--date", "2025-03-01")
    assert "did not count 1 event" in cli(*replan).stderr
    assert events("c") == ["2025-02-01 a replaced", "2025-03-01 a dead", "2025-07-01 007 dead"]


def test_a_mistyped_node_in_the_file_is_pointed_out(cli, file):
    file.write_text("date,node,event\n2025-02-01,aa,dead\n")
    assert "node aa are ignored" in cli("mark", "b", "a", "dead").stderr
    Path("log.csv").write_text("time,node,voltage\n2025-03-01,a,3\n2025-03-02,a,3\n")
    assert "node aa are ignored" in cli("health", "b", "log.csv").stderr


def test_accents_and_full_width_letters_are_understood_in_any_form(file):
    rows = "date,node,event\n2025-02-01,'=e\u0301 1,dead\n2025-02-02,\uff41,\uff44ead\n"
    file.write_text(rows, "utf-8")
    assert events(file.parent) == ["2025-02-01 =é 1 dead", "2025-02-02 a dead"]


def test_a_swap_that_is_marked_twice_is_pointed_out(cli, file):
    def mark(event, day):
        return cli("mark", "b", "a", event, "--date", day).stderr

    def replan_warnings():
        site = planner.load_site("site.yaml")
        return str(planner.replan(site, "b", as_of=date(2025, 4, 1)).warnings)

    said = "on 2025-02-01 and again on 2025-02-02, which counts as two fresh packs"
    assert mark("replaced", "2025-02-02") == ""
    assert said in mark("replaced", "2025-02-01")
    assert mark("replaced", "2025-02-10") == ""
    Path("log.csv").write_text("time,node,voltage\n2025-03-01,a,3\n2025-03-02,a,3\n")
    assert said in cli("health", "b", "log.csv").stderr
    assert said in replan_warnings()
    mark("dead", "2025-02-02")
    assert "two fresh packs" not in replan_warnings()


@pytest.mark.parametrize("day", ["01/02/25", "01/02/2025 10:30", "31/02/25"])
def test_a_wrong_date_is_quoted_as_it_was_written(cli, file, day):
    Path("visit.csv").write_text(f"date,node,event\n{day},a,dead\n")
    assert f"visit.csv:2: '{day}' " in cli("mark", "b", "--from", "visit.csv").stderr


MARKER = """
import datetime, os, sys, planner, planner.api
month = int(sys.argv[1])
for day in range(1, 16):
    planner.mark("b", "a", "replaced", date=datetime.date(2025, month, day))
if month == 1:
    os.fsync = lambda _: os._exit(9)
    planner.mark("b", "007", "dead")
"""


@pytest.mark.slow
def test_no_row_is_lost_to_another_process_or_to_a_crash(file, background):
    markers = [background(sys.executable, "-c", MARKER, month) for month in (1, 2, 3)]
    assert [marker.wait() for marker in markers] == [9, 0, 0]
    assert len(events(file.parent)) == 45
    assert planner.mark(file.parent, "007", "dead").added
