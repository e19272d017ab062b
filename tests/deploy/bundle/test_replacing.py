import itertools
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import planner
from deploy.bundle.folder import recover, replace_files
from tests.support.sites import files_in, measured, plan_of


@pytest.fixture
def bundle(site_file, tmp_path):
    planner.write_bundle(plan_of(site_file()), tmp_path / "out")
    return tmp_path / "out"


@pytest.fixture
def new_plan(bundle, site_file):
    return plan_of(site_file(nodes=measured(3, 1, ids=["n0", "new"])))


def test_headers_of_removed_nodes_go_and_other_files_stay(bundle, new_plan):
    for name in ("notes.txt", "firmware/n1/main.c"):
        (bundle / name).write_text("mine")
    assert planner.write_bundle(new_plan, bundle) == []
    assert not (bundle / "firmware/n2").exists()
    assert files_in(bundle / "firmware/n1") == {"main.c": b"mine"}
    assert (bundle / "notes.txt").read_text() == "mine"


def test_edited_and_foreign_files_in_the_way_are_kept(bundle, new_plan):
    (bundle / "firmware/new").mkdir()
    for name in ("bom.csv", "firmware/n2/packplan_config.h", "firmware/new/packplan_config.h"):
        (bundle / name).write_text("mine")
    assert len(planner.write_bundle(new_plan, bundle)) == 3
    assert list(files_in(bundle).values()).count(b"mine") == 3
    assert (bundle / "bom.kept-1.csv").read_text() == "mine"


def test_a_survey_is_not_replaced_by_our_table(cli, site_file, tmp_path):
    (tmp_path / "nodes.csv").write_text("id,power\na,1 mW\n")
    assert "which the site reads" in cli("plan", site_file(nodes="nodes.csv"), "-o", ".").stderr
    assert (tmp_path / "nodes.csv").read_text() == "id,power\na,1 mW\n"


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), PermissionError(13, "Held by Excel")])
def test_a_failure_at_any_rename_leaves_the_old_bundle(bundle, new_plan, monkeypatch, failure):
    before, rename = files_in(bundle), Path.rename
    for fail_at in itertools.count():
        calls = itertools.count()

        def failing(source, target, calls=calls, fail_at=fail_at):
            if next(calls) == fail_at:
                raise failure
            return rename(source, target)

        monkeypatch.setattr(Path, "rename", failing)
        try:
            planner.write_bundle(new_plan, bundle)
            break
        except (KeyboardInterrupt, planner.InputError):
            assert files_in(bundle) == before
    assert fail_at > 10


KILLED = """
import os, pathlib, sys
from deploy.bundle.folder import replace_files
left = int(sys.argv[2])
def audit(event, arguments):
    global left
    if event == "os.rename" and (left := left - 1) < 0:
        os._exit(9)
sys.addaudithook(audit)
replace_files(pathlib.Path(sys.argv[1]), {"plan.json": b"new", "a/b/c.h": b"new"}, {})
"""


@pytest.mark.parametrize("renames", [0, 1, 2, 5, 8])
def test_a_killed_run_is_undone_by_the_next(bundle, tmp_path, renames):
    copy = shutil.copytree(bundle, tmp_path / "copy")
    assert subprocess.run([sys.executable, "-c", KILLED, copy, str(renames)]).returncode == 9
    recover(copy)
    found = {n: c for n, c in files_in(copy).items() if not n.startswith(".packplan-work")}
    assert found == files_in(bundle)


def test_a_damaged_journal_is_reported_and_left(cli, site_file, tmp_path):
    cli("plan", site_file(), "-o", "out")
    journal = tmp_path / "out/.packplan-work/journal.json"
    journal.parent.mkdir()
    journal.write_text('[["plan.json"')
    result = cli("plan", site_file(), "-o", "out")
    assert (result.returncode, "cannot restore it" in result.stderr) == (1, True)
    assert journal.exists()


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failure_in_a_new_subfolder_leaves_none_of_it(bundle, monkeypatch, failure):
    before, opening = files_in(bundle), Path.open

    def failing(path, *arguments, **options):
        if path.name == "second.h":
            assert (bundle / "new/a/first.h").exists()
            raise failure
        return opening(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", failing)
    with pytest.raises(type(failure)):
        replace_files(bundle, {"new/a/first.h": b"1", "new/b/second.h": b"2"}, {})
    assert files_in(bundle) == before
    assert not (bundle / "new").exists()
