import ctypes
import itertools
import json
import math
import os
import random
import shutil
import struct
from dataclasses import astuple, replace
from pathlib import Path
from subprocess import PIPE

import pytest

from deploy.config import NodeConfig
from deploy.flashing.virtual_node import VirtualNode
from deploy.line.frames import Deframer, encode
from deploy.line.record import encode_body
from tests.support.bench import noise
from tests.support.machine import REPOSITORY, tool
from tests.support.routed_bundles import route_in, write_routed

MODULE = REPOSITORY / "firmware_templates/node-library/micropython"
CONFIG = NodeConfig("pré-北", 7, "A", 2000, 1800, 3600, 9000, 700)
TAG = 0x0D0A0300
READ = encode(b"\x11abcd")
DONE, STORAGE_FAILED = 0, 2


@pytest.fixture
def micropython():
    return tool("micropython")


@pytest.fixture
def board(micropython, background, tmp_path):
    """Starts micropython_board.py in tmp_path. Returns a way to call its functions."""

    def start(*options):
        shutil.copy(MODULE / "packplan.py", tmp_path)
        script = shutil.copy(Path(__file__).with_name("micropython_board.py"), tmp_path)
        process = background(
            micropython, script, *options, stdin=PIPE, stdout=PIPE, encoding="utf-8"
        )

        def call(*request):
            print(json.dumps(request), file=process.stdin, flush=True)
            answer = process.stdout.readline()
            assert answer and not answer.startswith("Traceback"), answer + process.stdout.read()
            return json.loads(answer)

        return call

    return start


@pytest.fixture
def example(micropython, background, tmp_path):
    """Restarts the bundle's main.py with a pty for its console. Returns the port."""
    tty = pytest.importorskip("tty")
    near, far = os.openpty()
    tty.setraw(far)
    folder, running = tmp_path / "board", []

    def power_up():
        for process in running:
            process.kill()
            process.wait()
        shutil.copytree(tmp_path / "out/node-library/micropython", folder, dirs_exist_ok=True)
        (folder / "machine.py").write_text(
            "class Pin:\n IN = PULL_UP = 0\n def __init__(*_): pass\n def value(_): return 1\n"
        )
        running.append(background(micropython, "main.py", cwd=folder, stdin=near, stdout=near))
        return os.ttyname(far)

    yield power_up
    os.close(near)
    os.close(far)


def write(config, seen_tag=TAG):
    return encode(b"\x13abcd" + struct.pack("<I", seen_tag) + encode_body(config, TAG))


def status(call, request):
    (reply,) = Deframer().feed(bytes.fromhex(call("feed", request.hex())[0]))
    return reply[6]


def fields(config):
    return config and list(astuple(config))


def test_a_bundle_holds_the_sources_and_no_bytecode(packplan, site_file, tmp_path):
    packplan("plan", site_file(), "-o", "out")
    shipped = (tmp_path / "out/node-library/micropython").iterdir()
    assert sorted(path.name for path in shipped) == ["main.py", "packplan.py"]


def test_the_installed_command_flashes_the_bundles_example(packplan, site_file, tmp_path, example):
    def read():
        return json.loads(packplan("read", "--port", port, "--json").stdout)

    plan = json.loads(packplan("plan", site_file(), "-o", "out", "--json").stdout)
    port = example()
    assert read()["source"] == "none"
    assert "written" in packplan("flash", "out", "--node", "n1", "--port", port).stdout

    example()
    held, node = read(), plan["nodes"][1]
    assert (held["source"], held["node_id"]) == ("stored", "n1")
    assert held["capacity_mah"] == node["capacity_mah"]
    assert held["expected_lifetime_hours"] == math.floor(node["lifetime_hours"])

    route = (0x0D0A03, 0x0A0D04, -20)  # Ctrl-C, Ctrl-D and newlines.
    write_routed(site_file(), tmp_path / "out", route)
    assert "written" in packplan("flash", "out", "--node", "n1", "--port", port).stdout
    example()
    assert route_in(read()) == route
    assert "up to date" in packplan("flash", "out", "--node", "n1", "--port", port).stdout


@pytest.mark.parametrize("littlefs", [False, True], ids=["fragile files", "littlefs"])
def test_a_cut_at_any_step_leaves_the_old_record_or_the_new(board, tmp_path, littlefs):
    call, old = board(), None
    call("use_littlefs" if littlefs else "use_fragile_files")
    for count in range(4):  # Each slot is created, and then overwritten.
        new = replace(CONFIG, capacity_mah=count)
        if count % 3:
            new = replace(new, address=count, parent_address=70000, tx_power_dbm=-4)
        request = write(new, TAG if old else 0)
        slots = {path: path.read_bytes() for path in tmp_path.glob("packplan.[01]")}
        if littlefs:
            call("snapshot")
        for steps in itertools.count():
            was_cut, held = call("feed_until_cut", request.hex(), steps)
            assert held in (fields(old), fields(new))
            assert (status(call, request), call("restart")) == (DONE, fields(new))
            if not was_cut:
                break
            if littlefs:
                call("restore")
            for path in tmp_path.glob("packplan.[01]"):
                path.write_bytes(slots[path]) if path in slots else path.unlink()
            assert call("restart") == fields(old)
        assert steps > 88 and held == fields(new)
        old = new


def random_config(r):
    def number():
        return r.getrandbits(r.choice([1, 8, 16, 24, 31]))

    route = r.choice([(), (number(), number(), r.randrange(-128, 128))])
    node_id = r.choice(["n", "pré-北", "x" * (37 if route else 48)])
    figures = [number() for _ in range(5)]
    return NodeConfig(node_id, r.getrandbits(32), r.choice(["", "A", "ABCD"]), *figures, *route)


@pytest.mark.parametrize("options", [[], ["no-crc32"]], ids=["binascii", "own crc"])
def test_replies_and_slots_match_the_c_library(board, c_library, tmp_path, options):
    r, damage = random.Random(len(options)), noise(0.02, seed=1)
    call, reference = board(*options), VirtualNode(c_library)
    assert call("crc_is_bitwise") == bool(options)
    request, statuses, stores = READ, set(), 0
    for _ in range(2500):
        config = random_config(r)
        sound = write(config, TAG if stores else 0)
        other = bytes([r.choice([0x11, 0x12, 0x13, 0x7F, 0x91])])
        request = r.choice(
            [
                *[sound, sound, request, READ, encode(b"\x12abcd"), write(config, seen_tag=5)],
                damage(r.choice([sound, READ])),
                r.randbytes(r.randrange(400)),
                encode(other + r.randbytes(r.choice([0, 3, 4, 5, 91, 92, 93, 103, 104, 200]))),
            ]
        )
        split = r.randrange(len(request) + 1)
        for part in (request[:split], request[split:]):
            before, expected = bytes(reference.storage), reference.feed(part)
            stored = reference.storage != before
            assert call("feed", part.hex()) == [expected.hex(), stored]
            statuses |= {reply[6] for reply in Deframer().feed(expected)}
            stores += stored
            if stored and request == sound:
                assert call("config") == fields(config)
        usage = [r.choice([None, 0, r.getrandbits(r.randrange(1, 33))]) for _ in range(2)]
        reference.report_usage(*usage)
        call("report_usage", *usage)
    assert statuses == {0, 1, 3} and stores > 256  # The generation has wrapped.
    slots = [(tmp_path / f"packplan.{slot}").read_bytes() for slot in (0, 1)]
    assert b"".join(slots) == reference.storage


def test_remaining_hours_match_the_c_library(board, c_library):
    call, reference = board(), VirtualNode(c_library)
    assert call("report_usage", 1, 1) is None
    for config, seen_tag in ((CONFIG, 0), (replace(CONFIG, pack=""), TAG)):
        reference.feed(write(config, seen_tag))
        assert status(call, write(config, seen_tag)) == DONE
        times_s, charges_uah = (None, 0, 1, 3600, 10**6, 10**8), (None, 0, 5, 10**5, 2 * 10**6)
        for usage in itertools.product(times_s, charges_uah):
            reference.report_usage(*usage)
            hours = ctypes.c_int32(c_library.packplan_remaining_hours(reference._node)).value
            assert call("report_usage", *usage) == (None if hours == -1 else hours)


def test_reads_go_back_to_storage_and_an_unreadable_slot_stops_writes(board, tmp_path):
    call, first, second = board(), tmp_path / "packplan.0", tmp_path / "packplan.1"
    status(call, write(CONFIG, seen_tag=0))
    status(call, write(replace(CONFIG, pack="B")))
    second.write_bytes(second.read_bytes().replace(b"B", b"C"))
    assert (status(call, READ), call("config")) == (DONE, fields(CONFIG))

    kept = first.read_bytes()
    second.unlink()
    second.mkdir()
    assert status(call, READ) == status(call, write(CONFIG, seen_tag=0)) == STORAGE_FAILED
    assert first.read_bytes() == kept


def test_a_write_that_fails_is_reported(board, tmp_path):
    (tmp_path / "packplan.0").symlink_to("missing/file")
    call = board()
    assert (status(call, write(CONFIG, seen_tag=0)), call("config")) == (STORAGE_FAILED, None)


def test_an_id_that_is_not_utf8_does_not_stop_the_node(board):
    call, body = board(), encode_body(CONFIG, TAG).replace("é-北".encode(), b"\xff" * 6)
    assert status(call, encode(b"\x13abcd" + bytes(4) + body)) == DONE
    assert call("restart")[0] == "pr??????"


def test_endless_noise_takes_neither_the_loop_nor_the_heap(board):
    call = board()
    taken_bytes, growth_bytes = call("babble", 200)
    assert taken_bytes == 512 and growth_bytes < 1000
    assert status(call, READ) == DONE
