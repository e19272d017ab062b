import struct
import zlib

import pytest

from tests.support.machine import REPOSITORY, STRICT, run_tool

SOURCE = REPOSITORY / "firmware_templates/node-library/src"


@pytest.fixture(scope="module")
def usage(tmp_path_factory, request):
    program = tmp_path_factory.mktemp("usage") / "usage"
    options = ["-std=c99", "-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    options += [*STRICT, "-Wno-unused-parameter", "-I", SOURCE]
    run_tool("gcc", *options, request.path.with_name("usage.c"), *SOURCE.glob("*.c"), "-o", program)
    return lambda what: run_tool(str(program), what)


@pytest.mark.parametrize(("storage", "bytes_touched"), [("flash", 176), ("eeprom", 88)])
def test_a_power_cut_at_any_byte_leaves_a_whole_checkpoint(usage, storage, bytes_touched):
    assert int(usage(storage)) == 260 * bytes_touched


def test_a_reset_at_any_byte_of_the_ram_copies_keeps_the_totals(usage):
    assert int(usage("resets")) == 41


def test_a_year_of_hourly_checkpoints_and_constant_resets_writes_each_slot_4380_times(usage):
    assert int(usage("wear")) == 4380


def test_another_pack_starts_afresh_and_another_forecast_does_not(usage):
    assert int(usage("packs"))


def test_failing_storage_neither_wipes_the_totals_nor_is_hammered(usage):
    assert int(usage("failures"))


def test_a_checkpoint_is_as_specified(usage):
    pack = zlib.crc32(struct.pack("<3I", 7, 2000, 3600) + b"n1")
    body = b"PU" + struct.pack("<2B3I", 1, 1, pack, 3600, 10)
    assert usage("bytes") == body + struct.pack("<I", zlib.crc32(body)) + b"\xff" * 68
