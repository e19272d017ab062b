import sys

import pytest

import planner
from deploy.errors import DeviceError
from deploy.flashing.vendor_tools import run_command


@pytest.fixture
def upload(cli, site_file, bench):
    def run(command, *options):
        cli("plan", site_file(firmware={"upload": command}), "-o", "out")
        return cli("flash", "out", "--node", "n1", "--port", bench.port, "--upload", *options)

    return run


def test_commands_run_only_once_approved_and_never_in_a_shell(upload, tmp_path):
    command = [sys.executable, "-c", "import sys; open('ran', 'w').write(sys.argv[1])", "$(x); y"]
    refusal = upload(command)
    assert (refusal.returncode, (tmp_path / "ran").exists()) == (1, False)
    assert "$(x); y" in refusal.stderr
    upload(command, "--yes")
    assert (tmp_path / "ran").read_text() == "$(x); y"
    assert "not approved" not in upload(command).stderr
    assert "not approved" in upload([*command, "more"]).stderr


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ([sys.executable, "-c", "pass"], "reported success, but the firmware holds no header"),
        ([sys.executable, "-c", "raise SystemExit('no sync')"], "exit code 1\n    no sync"),
        (["no-such-uploader"], "was not found"),
    ],
)
def test_a_failed_upload_is_no_success(upload, command, words):
    result = upload(command, "--yes")
    assert (result.returncode, words in result.stderr) == (4, True)


def test_a_tool_that_hangs_is_stopped(tmp_path):
    with pytest.raises(DeviceError, match="was stopped"):
        run_command("build", [sys.executable, "-c", "import time; time.sleep(99)"], tmp_path, 0.2)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (
            {"preset": "esptool", "address": "0x0"},
            "esptool -c auto -p {port} write_flash 0x0 a.bin",
        ),
        ({"preset": "stm32flash"}, "stm32flash -w a.bin -v -g 0x0 {port}"),
        (
            {"preset": "bossac", "address": "0x2000", "options": ["-U"]},
            "bossac -p {port} -o 0x2000 -e -w -v -b -R -U a.bin",
        ),
    ],
)
def test_presets(site_file, keys, expected):
    site = planner.load_site(site_file(firmware={"upload": keys | {"file": "a.bin"}}))
    assert site.firmware.commands() == {"upload": expected.split()}


@pytest.mark.parametrize(
    ("firmware", "words"),
    [
        ({"build": "make all"}, "list of arguments"),
        ({"upload": "avrdude -c x"}, "list of arguments"),
        ({"build": ["make", "{heder}"]}, "Did you mean 'header'?"),
        ({"upload": {"preset": "esptool", "file": "a.bin"}}, "'address' is missing"),
        ({"upload": {"preset": "bossac", "file": "a.bin", "address": "8k"}}, "not an address"),
    ],
)
def test_faulty_commands_are_explained(site_file, firmware, words):
    assert words in str(planner.check_site(site_file(firmware=firmware)).errors[0])


def test_a_node_that_is_uploaded_over_is_to_do_even_if_the_upload_fails(upload, cli, bench):
    command = [sys.executable, "-c", "raise SystemExit('half written')"]
    upload(command)
    cli("flash", "out", "--node", "n0", "--port", bench.port)
    assert "1 flashed" in cli("status", "out").stdout
    upload(command, "--yes", "--force")
    assert "0 flashed" in cli("status", "out").stdout
