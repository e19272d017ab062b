"""Real sketches on the real Arduino core, with its 64-byte receive buffer, in simavr."""

import json
import shutil

import pytest

from tests.firmware_templates.test_emulators import ARDUINO, uno  # noqa: F401
from tests.support.machine import REPOSITORY, run_tool
from tests.support.routed_bundles import RELEASED_LIBRARY

LIBRARIES = {"today": REPOSITORY / "firmware_templates/node-library", "released": RELEASED_LIBRARY}


@pytest.mark.parametrize(
    ("library", "define"),
    [
        ("today", "DELAY_MS=100"),
        ("today", "DELAY_MS=1000"),
        ("today", "SLEEPS"),
        ("released", "DELAY_MS=1000"),
    ],
)
def test_it_is_flashed_and_read_with_default_options(
    cli, site_file, tmp_path, request, library, define
):
    port = request.getfixturevalue("uno")
    shutil.copytree(LIBRARIES[library], tmp_path / "libraries/packplan")
    (tmp_path / "build").mkdir()
    run_tool(
        "arduino-builder",
        *["-compile", "-fqbn", "arduino:avr:uno", "-tools", "/usr/bin", "-hardware", ARDUINO],
        *["-hardware", "/usr/share/arduino-builder", "-libraries", tmp_path / "libraries"],
        *["-build-path", tmp_path / "build"],
        f"-prefs=compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__ -D{define}",
        request.path.with_name("SlowNode") / "SlowNode.ino",
    )
    image = f"flash:w:{tmp_path}/build/SlowNode.ino.hex:i"
    run_tool("avrdude", "-c", "arduino", "-p", "m328p", "-P", port, "-D", "-V", "-U", image)

    cli("plan", site_file(), "-o", "out")
    flashed = cli("flash", "out", "--node", "n1", "--port", port)
    assert "written" in flashed.stdout, flashed.stderr
    held = json.loads(cli("read", "--port", port, "--json").stdout)
    assert (held["source"], held["node_id"]) == ("stored", "n1")
