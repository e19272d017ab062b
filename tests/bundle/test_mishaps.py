"""Real mishaps to the installed command leave the earlier bundle and its flash log whole."""

import os
import signal
import subprocess
import sys

import pytest

import deploy
from deploy.bundle.folder import locked
from tests.support.sites import files_in, measured

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and signals")


@pytest.fixture
def before(packplan, site_file, tmp_path, bench):
    packplan("plan", site_file(), "-o", "out")
    packplan("flash", "out", "--node", "n0", "--port", bench.port)
    site_file(budget=2000, nodes=measured(*range(1, 400)))
    return files_in(tmp_path / "out")


def plan_with(preparation, installed, tmp_path):
    command = [installed, "plan", "site.yaml", "-o", "out"]
    result = subprocess.run(
        command, cwd=tmp_path, preexec_fn=preparation, capture_output=True, text=True
    )
    assert (result.returncode, "Traceback" in result.stderr) == (1, False)
    return result.stderr


def test_a_disk_that_takes_no_more(before, installed, tmp_path):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    assert "free space" in plan_with(limit, installed, tmp_path)
    assert files_in(tmp_path / "out") == before


@pytest.mark.parametrize("folder", ["out", "out/firmware/n1"])
def test_a_read_only_folder(before, installed, tmp_path, folder):
    import ctypes

    def obey_permissions():
        # Root ignores them, unless it drops CAP_DAC_OVERRIDE (1) with PR_CAPBSET_DROP (24).
        ctypes.CDLL(None).prctl(24, 1, 0, 0, 0)

    (tmp_path / folder).chmod(0o555)
    assert "permissions" in plan_with(obey_permissions, installed, tmp_path)
    (tmp_path / folder).chmod(0o755)
    assert files_in(tmp_path / "out") == before


def test_ctrl_c_while_writing(before, installed, background, tmp_path):
    run = background(installed, "plan", "site.yaml", "-o", "out", stdout=subprocess.DEVNULL)
    while run.poll() is None and not (tmp_path / "out/.packplan-work").exists():
        os.sched_yield()
    run.send_signal(signal.SIGINT)
    run.wait(60)
    # Once the renames have begun, they are finished first.
    assert len(deploy.node_states(deploy.open_bundle(tmp_path / "out"))) in (3, 399)
    assert files_in(tmp_path / "out")["flash-log.jsonl"] == before["flash-log.jsonl"]


def test_two_runs_take_turns(before, installed, background, site_file, tmp_path):
    (tmp_path / "site.yaml").rename(tmp_path / "other.yaml")
    site_file(budget=2000, nodes=measured(*range(2, 400)))
    runs = [
        background(installed, "plan", name, "-o", "out", stdout=subprocess.DEVNULL)
        for name in ("site.yaml", "other.yaml")
    ]
    assert [run.wait(60) for run in runs] == [0, 0]
    assert len(deploy.node_states(deploy.open_bundle(tmp_path / "out"))) in (398, 399)
    assert files_in(tmp_path / "out")["flash-log.jsonl"] == before["flash-log.jsonl"]


def test_a_run_that_never_ends_is_not_waited_for(before, installed, tmp_path):
    with locked(tmp_path / "out"):
        assert "another packplan run" in plan_with(None, installed, tmp_path)
    assert files_in(tmp_path / "out") == before
