import json
import re
import subprocess
import sys

import pytest

from deploy.flashing.virtual_node import VirtualNode
from tests.support.bench import held, walk
from tests.support.machine import tool
from tests.support.sites import measured

N1 = ("n1", 3000, 1800)


@pytest.fixture
def flash(cli, site_file, bench):
    cli("plan", site_file(), "-o", "out")
    return lambda node, *more: cli("flash", "out", "--node", node, "--port", bench.port, *more)


@pytest.fixture
def states(cli):
    return lambda: [n["state"] for n in json.loads(cli("status", "out", "--json").stdout)["nodes"]]


def test_a_node_is_written_once_and_then_left_alone(flash, bench, states):
    assert "written" in flash("n1").stdout
    assert "up to date" in flash("n1").stdout
    assert held(bench.board) == [N1]
    assert states() == ["to do", "flashed", "to do"]


def test_another_nodes_board_is_refused_until_forced(flash, bench, states):
    flash("n1")
    refusal = flash("n2")
    assert (refusal.returncode, held(bench.board)) == (4, [N1])
    assert "this board is node n1, not n2" in refusal.stderr
    assert flash("n2", "--force").returncode == 0
    assert states() == ["to do", "to do", "flashed"]


def test_another_sites_board_is_refused(flash, cli, site_file):
    flash("n1")
    cli("plan", site_file(site="Elsewhere"), "-o", "out")
    assert "another site" in flash("n1").stderr


def test_a_second_board_for_one_id_is_refused(flash, bench):
    flash("n1")
    first, second = bench.board, bench.plug_blank()
    refusal = flash("n1").stderr
    assert re.search(r"flashed onto another board, on \d{4}-\d\d-\d\d \d\d:\d\d UTC\n", refusal)
    assert held(second) == []
    assert flash("n1", "--force").returncode == 0
    bench.board = first
    assert "already flashed onto another board" in flash("n1").stderr


def test_the_log_survives_a_crash_and_a_new_plan(flash, cli, site_file, bench, states, tmp_path):
    flash("n1")
    with (tmp_path / "out/flash-log.jsonl").open("a") as log:
        log.write('{"format": 1, "time": "20')
    bench.plug_blank()
    assert flash("n0").returncode == 0
    cli("plan", site_file(nodes=measured(1, 2.01, 4)), "-o", "out")
    assert states() == ["flashed", "stale", "to do"]
    assert "flash-log.jsonl:3" in cli("status", "out").stderr


@pytest.mark.parametrize("name", ["plan.json", "flash.json", "firmware/n0/packplan_config.h"])
def test_an_edited_bundle_is_refused(flash, bench, tmp_path, name):
    with (tmp_path / "out" / name).open("a") as file:
        file.write("\n")
    result = flash("n1")
    assert (result.returncode, held(bench.board)) == (1, [])
    assert f"{name} has changed" in result.stderr


def test_a_bundle_older_than_its_site_gets_a_warning(flash, site_file):
    assert flash("n1").stderr == ""
    site_file(budget=30)
    assert "older than its site" in flash("n1").stderr


def test_storage_that_forgets_is_no_success(flash, bench, node_library, states):
    def forget(_):
        raise OSError

    bench.board = VirtualNode(node_library, save=forget)
    assert "storage failed" in flash("n1").stderr
    assert states()[1] == "to do"


def test_a_port_that_vanishes_mid_write_is_reopened_and_identified_again(flash, bench):
    answer = bench.respond

    def unplug_at_the_write(data):
        if len(data) > 50:
            bench.respond = answer
            answer(data)
            raise ConnectionError
        return answer(data)

    bench.respond = unplug_at_the_write
    assert "written" in flash("n1").stdout
    assert held(bench.board) == [N1]


@pytest.mark.parametrize(
    ("respond", "words"),
    [
        (lambda data: b"", "is silent"),
        (lambda data: data, "only echoes"),
        (lambda data: b"GPS fix lost\r\n", "prints 'GPS fix lost'"),
        (lambda data: b"\xf8\x80\x00\xfe", "garbled bytes"),
    ],
)
def test_each_kind_of_no_answer_has_its_own_message(flash, bench, respond, words):
    bench.respond = respond
    result = flash("n1", "--timeout", 0.3)
    assert (result.returncode, words in result.stderr) == (4, True)


def test_all_takes_scanned_ids_then_resumes(flash, background, installed, bench, states):
    boards = [bench.plug_blank() for _ in range(3)]
    code, _ = walk(background, installed, bench, "out", boards[:1], stdin="n1\n")
    assert (code, held(boards[0]), states()) == (0, [N1], ["to do", "flashed", "to do"])
    code, output = walk(background, installed, bench, "out", boards)
    assert (code, [held(board)[0][0] for board in boards]) == (0, ["n1", "n0", "n2"])
    assert "[1/3 done] Next: node n0, pack A (1S2P aa)" in output


def test_all_gives_up_when_no_board_comes(flash, background, installed, bench):
    code, output = walk(background, installed, bench, "out", [bench.board], "--wait", 0.5)
    assert (code, "1 flashed, 0 stale, 2 to do" in output) == (4, True)


@pytest.mark.parametrize("options", [[], ["--tcp"]])
def test_a_virtual_node_keeps_its_record_in_its_file(
    packplan, installed, background, site_file, options
):
    def start():
        command = [installed, "virtual-node", "--state", "board.bin", *options]
        node = background(*command, stdout=subprocess.PIPE)
        return node, node.stdout.readline().strip()

    tool("gcc")
    packplan("plan", site_file(nodes=measured(1, ids=["pré-北"])), "-o", "out")
    node, port = start()
    packplan("flash", "out", "--node", "pré-北", "--port", port)
    node.kill()
    assert (
        json.loads(packplan("read", "--port", start()[1], "--json").stdout)["node_id"] == "pré-北"
    )


def test_deploy_imports_neither_the_planner_nor_numpy():
    code = (
        "import deploy, importlib, pkgutil, sys\n"
        "for m in pkgutil.iter_modules(deploy.__path__):\n"
        "    importlib.import_module('deploy.' + m.name)\n"
        "print({'planner', 'numpy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
