import subprocess
from pathlib import Path

import pytest

from tests.support.machine import STRICT, run_tool, tool
from tests.support.routed_bundles import RELEASED_LIBRARY, write_routed
from tests.support.sites import measured

APPLICATION = Path(__file__).with_name("route.c")
PARENT = '*/ "??/\\北'


@pytest.fixture
def site(site_file):
    parent, child = measured(1, 2, ids=[PARENT, "n1"])
    return site_file(nodes=[parent, child | {"parent": PARENT}])


@pytest.mark.parametrize(
    ("language", "route"),
    [(["-xc", "-std=c99"], (2**32 - 2, 0, -128)), (["-xc++", "-std=c++11"], (0, 2**32 - 2, 127))],
)
def test_an_application_gets_the_compiled_in_route(site, tmp_path, language, route):
    write_routed(site, tmp_path / "out", route)
    source, program = tmp_path / "out/node-library/src", tmp_path / "route"
    includes = ["-I", source, "-I", tmp_path / "out/firmware/n1"]
    files = [APPLICATION, source / "packplan.c", "-o", program]
    run_tool("gcc", *language, *STRICT, *includes, *files)
    assert run_tool(str(program)).decode() == "2 {} {} {} {}".format(*route, PARENT)


def test_the_released_library_does_not_compile_with_a_route(site, tmp_path):
    write_routed(site, tmp_path / "out", (2, 1, 0))
    includes = ["-I", RELEASED_LIBRARY / "src", "-I", tmp_path / "out/firmware/n1"]
    result = subprocess.run([tool("gcc"), "-E", *includes, APPLICATION], capture_output=True)
    assert (result.returncode, b"too old to hold a route" in result.stderr) == (1, True)


def test_a_users_template_sees_the_route(site, tmp_path):
    (tmp_path / "mine").mkdir()
    text = "{{ node.address }} {{ node.parent_address }} {{ node.tx_power_dbm }} {{ parent_id }}"
    (tmp_path / "mine/route.txt.j2").write_text(text)
    write_routed(site, tmp_path / "out", (2, 1, -3), templates=tmp_path / "mine")
    found = {path.read_text("utf-8") for path in tmp_path.glob("out/firmware/*/route.txt")}
    assert found == {f"2 1 -3 {PARENT}", "None None None None"}
