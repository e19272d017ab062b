"""An Uno in simavr that is slow to answer, and must not be taken for a blank one."""

import contextlib
import inspect
import json
from pathlib import Path
from types import SimpleNamespace

import pytest

import deploy
from deploy.flashing.flasher import Flasher
from deploy.line.ports import SerialLine
from tests.firmware_templates import test_emulators
from tests.support.sites import measured

SKETCH = """
#include <packplan_arduino.h>
#include "packplan_config.h"
static const packplan_config compiled = PACKPLAN_CONFIG_FROM_HEADER;
static Packplan battery;
void setup() { delay(3000); Serial.begin(115200); battery.begin(Serial, &compiled); }
void loop() { battery.poll(); delay(1000); }
"""
# The emulator never runs faster than real time, so neither depends on the machine's load.
HASTY_S, PATIENT_S = 0.3, 60


@pytest.fixture
def uno(tmp_path, background):
    beside_the_harness = SimpleNamespace(path=Path(test_emulators.__file__))
    return inspect.unwrap(test_emulators.uno)(tmp_path, background, beside_the_harness)


def test_a_slow_node_is_overwritten_only_on_the_users_say(cli, packplan, site_file, tmp_path, uno):
    def flash(node_id, timeout_s, *more):
        options = ["--port", uno, "--timeout", timeout_s, "--upload", "--yes", *more]
        return cli("flash", "out", "--node", node_id, *options)

    def upload_n2_unheard(**say):
        """The board is missed before the upload, and heard after it."""
        with contextlib.closing(SerialLine(uno, deploy.LineSettings())) as line:
            flasher = Flasher(
                deploy.open_bundle("out"), line, upload=True, timeout_s=HASTY_S, **say
            )
            flasher.progress = lambda _: setattr(flasher.session, "timeout_s", PATIENT_S)
            return flasher.flash("n2")

    def flashed():
        nodes = json.loads(cli("status", "out", "--json").stdout)["nodes"]
        return [node["node_id"] for node in nodes if node["state"] == "flashed"]

    sketch = tmp_path / "examples/PackplanNode/PackplanNode.ino"
    sketch.parent.mkdir(parents=True)
    sketch.write_text(SKETCH)
    firmware = test_emulators.arduino_firmware(application=tmp_path)
    cli("plan", site_file(firmware=firmware), "-o", "out")
    assert "reported success, but" in flash("n1", HASTY_S).stderr

    assert "raise --timeout" in flash("n2", HASTY_S).stderr
    assert "this board is node n1, not n2" in flash("n2", PATIENT_S, "--blank").stderr

    cli("plan", site_file(firmware=firmware, nodes=measured(1, 2.3, 4)), "-o", "out")
    walk = packplan(
        "flash", "out", "--all", "--port", uno, "--timeout", PATIENT_S, "--wait", 99, stdin="n1\n"
    )
    assert "Node n1: written" in walk.stdout

    with pytest.raises(deploy.RefusedError, match="still node n1"):
        upload_n2_unheard(blank=True)
    assert flashed() == ["n1"]
    assert upload_n2_unheard(force=True).board.config.node_id == "n2"
    assert flashed() == ["n2"]
