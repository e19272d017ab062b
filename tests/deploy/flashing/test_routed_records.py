import ctypes
import json
import zlib
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import deploy
import planner
from deploy.config import MAX_ADDRESS, NodeConfig
from deploy.errors import InputError
from deploy.flashing.virtual_node import VirtualNode
from deploy.line import frames, record
from tests.support.machine import run_tool
from tests.support.routed_bundles import NO_ROUTE, RELEASE, RELEASED_LIBRARY, route_in, write_routed
from tests.support.sites import AA, measured, plan_of

GATE = NodeConfig("gate", 0x0A0B0C0D, "AB", 3000, 0, 3600, 70000, 2**32 - 1, 258, 0, -7)


@pytest.fixture(scope="module")
def released_library(tmp_path_factory):
    built = tmp_path_factory.mktemp("released") / "packplan.so"
    run_tool("gcc", "-shared", "-fPIC", RELEASED_LIBRARY / "src/packplan.c", "-o", built)
    return ctypes.CDLL(str(built))


@pytest.fixture
def flash(cli, site_file, bench, tmp_path):
    """Plans with this route for n1, and flashes it."""

    def run(route, *options):
        write_routed(site_file(), tmp_path / "out", route)
        return cli("flash", "out", "--node", "n1", "--port", bench.port, *options)

    return run


@pytest.fixture
def read(cli, bench):
    return lambda: json.loads(cli("read", "--port", bench.port, "--json").stdout)


def state_of_n1(cli):
    return json.loads(cli("status", "out", "--json").stdout)["nodes"][1]["state"]


def write_then_read(board, config):
    write = b"\x13abcd" + bytes(4) + record.encode_body(config, 77)
    return board.feed(frames.encode(write) + frames.encode(b"\x11efgh"))


def test_the_bytes_are_those_of_the_specification():
    head = "504b 02 00 4d000000 0d0c0b0a"
    fields = "1179 f9 0201 00 b80b 00 100e 701101 ffffffff 4142"
    assert record.encode_body(GATE, 77) == (bytes.fromhex(head + fields) + b"gate").ljust(84, b"\0")


NUMBERS = st.integers(0, 32).flatmap(lambda bits: st.sampled_from([2**bits - 1, 2**bits // 2]))
ADDRESSES = NUMBERS.map(lambda number: min(number, MAX_ADDRESS))


@given(
    st.text("AZ", max_size=4),
    st.tuples(*[NUMBERS] * 5, ADDRESSES, ADDRESSES, st.integers(-128, 127)),
    st.integers(1, 48),
)
def test_any_record_that_fits_comes_back_from_the_library(c_library, pack, numbers, id_bytes):
    config = NodeConfig("x" * id_bytes, 5, pack, *numbers)
    try:
        record.check_fits(config)
    except InputError:
        assert id_bytes > 37
        return
    board = VirtualNode(c_library)
    reply = frames.Deframer().feed(write_then_read(board, config))[-1]
    assert record.decode(reply[16:]) == (config, 77)
    assert reply[16:] == board.storage[:88]


@pytest.mark.parametrize(
    "config",
    [
        NodeConfig("x" * 37, 5, "ZZZZ", *[2**32 - 1] * 5, MAX_ADDRESS, MAX_ADDRESS, -128),
        NodeConfig("x" * 48, 5, "ZZ", *[2**24 - 1] * 5, 65535, 65535, 127),
    ],
)
def test_the_documented_limits_fill_the_record_exactly(c_library, config):
    reply = frames.Deframer().feed(write_then_read(VirtualNode(c_library), config))[-1]
    assert record.decode(reply[16:]) == (config, 77)
    with pytest.raises(InputError, match="has room for"):
        record.check_fits(replace(config, node_id=config.node_id + "x"))


def test_an_id_with_no_room_stops_the_bundle(site_file, tmp_path):
    name = "北" * 16
    site = site_file(
        budget=2, cells=[AA | {"capacity": "70000 mAh"}], nodes=measured(70, ids=[name])
    )
    with pytest.raises(InputError, match=r"takes 48 bytes.*room for 47"):
        write_routed(site, tmp_path / "out", (MAX_ADDRESS, MAX_ADDRESS - 1, 0), name)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "change",
    [
        {"address": None},
        {"parent_address": None, "tx_power_dbm": None},
        {"address": -1},
        {"parent_address": 2**32 - 1},
        {"tx_power_dbm": 128},
        {"tx_power_dbm": -129},
    ],
)
def test_half_a_route_or_one_out_of_range_is_no_config(change):
    with pytest.raises(ValueError, match=r"route needs|must be from"):
        replace(GATE, **change)


def test_a_route_is_flashed_and_shown(flash, read, cli, bench):
    assert route_in(read()) == NO_ROUTE
    assert "address 0, parent 70000, -12 dBm" in flash((0, 70000, -12)).stdout
    assert route_in(read()) == (0, 70000, -12)
    shown = " ".join(cli("read", "--port", bench.port).stdout.split())
    assert "Address 0 Parent address 70000 Transmit power -12 dBm" in shown
    assert "up to date" in flash((0, 70000, -12)).stdout


@pytest.mark.parametrize("route", [(9, 1, 0), (2, 9, 0), (2, 1, 9), NO_ROUTE])
def test_a_changed_route_is_stale_until_flashed(flash, read, cli, site_file, tmp_path, route):
    flash((2, 1, 0))
    write_routed(site_file(), tmp_path / "out", route)
    assert state_of_n1(cli) == "stale"
    assert "written" in flash(route).stdout
    assert (route_in(read()), state_of_n1(cli)) == (route, "flashed")


@pytest.mark.parametrize(("route", "version", "keys"), [(NO_ROUTE, 1, 8), ((2, 1, 0), 2, 11)])
def test_files_take_format_2_only_for_a_route(flash, tmp_path, route, version, keys):
    flash(route)
    stored = json.loads((tmp_path / "out/flash.json").read_bytes())
    logged = json.loads((tmp_path / "out/flash-log.jsonl").read_text().splitlines()[-1])
    assert (stored["format"], logged["format"], len(logged["config"])) == (version, version, keys)
    assert [len(node["config"]) for node in stored["nodes"]] == [8, keys, 8]


def test_headers_and_flash_json_without_a_route_are_as_released(tmp_path):
    planner.write_bundle(plan_of(RELEASE / "site.yaml"), tmp_path)
    headers = [path.relative_to(tmp_path) for path in tmp_path.glob("firmware/*/*.h")]
    assert len(headers) == 5
    for name in ("flash.json", *headers):
        assert (tmp_path / name).read_bytes() == (RELEASE / "bundle" / name).read_bytes()


@pytest.mark.parametrize("is_blank", [True, False])
def test_the_released_library_refuses_a_route_whole(flash, cli, bench, released_library, is_blank):
    bench.board = VirtualNode(released_library)
    assert is_blank or flash(NO_ROUTE).returncode == 0
    before = bytes(bench.board.storage)
    result = flash((2, 1, 0), "--force")
    assert (result.returncode, bench.board.storage) == (4, before)
    assert "too old to hold a planned route" in result.stderr
    assert "Rebuild its firmware" in result.stderr
    assert state_of_n1(cli) == ("to do" if is_blank else "stale")


def test_without_a_route_a_host_cannot_tell_the_libraries_apart(c_library, released_library):
    boards = [VirtualNode(library) for library in (c_library, released_library)]
    new, old = (write_then_read(board, GATE.without_route()) for board in boards)
    assert b"gate" in old
    assert (new, boards[0].storage) == (old, boards[1].storage)


def test_released_slots_take_a_route_and_keep_their_tag(bench, read, tmp_path):
    slots = (RELEASE / "weir-reflashed.slots").read_bytes()
    bench.board = VirtualNode(bench.library, slots)
    tag = read()["board"]
    write_routed(RELEASE / "site.yaml", tmp_path / "out", (3, 1, 4), "weir")
    deploy.flash_node(deploy.open_bundle(tmp_path / "out"), "weir", bench.port)
    assert (route_in(read()), read()["board"]) == ((3, 1, 4), tag)
    storage = bench.board.storage
    assert (storage[:3], storage[88:]) == (b"PK\2", slots[88:])
    assert zlib.crc32(storage[:84]).to_bytes(4, "little") == storage[84:88]
