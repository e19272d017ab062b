"""flash.html in Chromium, through its real serial stack, against the C node library."""

import json
import re
import time

import pytest

import deploy
from deploy.flashing.qr_code import code_for
from deploy.flashing.virtual_node import VirtualNode
from tests.support.bench import held, noise
from tests.support.web_serial import Adapter, chromium_with, replace_pickers

pytestmark = pytest.mark.slow

ODD_ID = "é </script> 2"
IDS = ["sensor-01", ODD_ID, "c"]


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    root = tmp_path_factory.mktemp("serial")
    with chromium_with(root / "adapter", root) as context:
        yield context, root / "adapter"


@pytest.fixture
def adapter(rig, c_library):
    adapter = Adapter(rig[1])
    adapter.board = VirtualNode(c_library)
    adapter.plug()
    yield adapter
    adapter.unplug()


@pytest.fixture
def bundle(cli, site_file, tmp_path):
    """The browser keeps attempts by site, so each test's site has its own name."""
    nodes = [{"id": node_id, "power": "5 mW"} for node_id in IDS]
    result = cli("plan", site_file(site=tmp_path.name, nodes=nodes, budget=500), "-o", "bundle")
    assert result.returncode == 0, result.stderr
    return tmp_path / "bundle"


@pytest.fixture
def open_page(rig, adapter, bundle):
    pages = []
    faults = []

    def opened(*, folder=True, script=""):
        page = rig[0].new_page()
        pages.append(page)
        page.set_default_timeout(20_000)
        page.on("pageerror", lambda error: faults.append(error))
        replace_pickers(page, bundle)
        page.add_init_script(script)
        page.goto((bundle / "flash.html").as_uri())
        if folder:
            page.click("#folder")
            sees(page, "is logged in bundle/flash-log.jsonl")
        return page

    yield opened
    for page in pages:
        page.close()
    assert not faults


def sees(page, text):
    page.wait_for_function("text => document.body.innerText.includes(text)", arg=text, polling=30)


def scan(page, code=""):
    page.keyboard.type(code + "\n")


def states(cli):
    return [node["state"] for node in json.loads(cli("status", "bundle", "--json").stdout)["nodes"]]


def test_a_walk_on_a_noisy_line_agrees_with_status(open_page, adapter, bundle, c_library, cli):
    outward, inward = noise(0.002, 1), noise(0.002, 2)
    adapter.respond = lambda data: data and b"boot\r\n" + inward(adapter.feed(outward(data)))
    page = open_page()
    page.click("#port")
    sees(page, "Press Enter to make it sensor-01")
    assert held(adapter.board) == []
    scan(page)
    sees(page, "Node sensor-01: written")
    config = deploy.open_bundle(bundle).target("sensor-01").config
    assert held(adapter.board) == [(IDS[0], config.capacity_mah, config.expected_lifetime_hours)]
    page.click("#skip")
    sees(page, "Next: node c")
    adapter.board = VirtualNode(c_library)
    scan(page, code_for(ODD_ID))
    sees(page, f"Node {ODD_ID}: written")
    assert held(adapter.board)[0][0] == ODD_ID
    assert states(cli) == ["flashed", "flashed", "to do"]


def test_an_unplugging_during_a_write_is_explained_and_mended(open_page, adapter, cli):
    def pull_the_cable(data):
        adapter.is_plugged = len(data) < 50
        return adapter.feed(data[:50])

    adapter.respond = pull_the_cable
    page = open_page(script="onload = () => (document.querySelector('#timeout').value = 1)")
    page.click("#port")
    scan(page, "c")
    sees(page, "Error: USB port 1234:5678 was unplugged")
    assert "unplugged" in cli("status", "bundle").stdout
    assert held(adapter.board) == []
    adapter.respond = adapter.feed
    adapter.plug()
    scan(page, "c")
    sees(page, "Node c: written")
    assert states(cli) == ["to do", "to do", "flashed"]


def test_refusals_heed_the_commands_log(open_page, adapter, bundle, bench, cli):
    deploy.flash_node(deploy.open_bundle(bundle), "c", bench.port)
    page = open_page()
    page.click("#port")
    scan(page, "nobody")
    sees(page, "there is no node 'nobody'")
    scan(page, "c")
    sees(page, "Refused: node c was already flashed onto another board")
    assert re.search(r"board, on \d{4}-\d\d-\d\d \d\d:\d\d UTC\.", page.inner_text("#events"))
    assert held(adapter.board) == []
    page.check("#force")
    scan(page, "c")
    sees(page, "Node c: written")
    assert not page.is_checked("#force")
    adapter.board = bench.board
    page.wait_for_function("document.querySelectorAll('#events .warning').length === 3")
    assert "already flashed onto another board" in cli("status", "bundle").stdout


def test_a_board_of_another_site_is_left_alone(open_page, adapter, bench, cli, site_file):
    cli("plan", site_file(site="far", nodes=[{"id": "c", "power": "5 mW"}], budget=99), "-o", "far")
    assert cli("flash", "far", "--node", "c", "--port", bench.port).returncode == 0
    adapter.board = bench.board
    before = bytes(bench.board.storage)
    page = open_page()
    page.click("#port")
    sees(page, "Refused: this board is node c of another site")
    assert bytes(bench.board.storage) == before


def test_a_closed_tab_loses_nothing_and_its_file_merges_once(open_page, bundle, cli):
    page = open_page(folder=False)
    page.click("#port")
    scan(page, "c")
    sees(page, "Node c: written")
    page.close()
    page = open_page(folder=False)
    sees(page, "1 flashed, 0 stale, 2 to do")
    with page.expect_download() as download:
        page.click("#save")
    assert states(cli) == ["to do"] * 3
    download.value.save_as(bundle / download.value.suggested_filename)
    assert states(cli) == states(cli) == ["to do", "to do", "flashed"]
    page.click("#folder")
    sees(page, "is logged in bundle/flash-log.jsonl")
    assert len((bundle / "flash-log.jsonl").read_bytes().splitlines()) == 2


def test_a_node_that_polls_seldom_into_a_small_buffer(open_page, adapter):
    buffer = bytearray()
    polls_s = [time.monotonic()]

    def poll(data):
        buffer.extend(data)
        if time.monotonic() < polls_s[-1] + 0.25:
            return b""
        polls_s.append(time.monotonic())
        kept = bytes(buffer[:63])
        buffer.clear()
        return adapter.feed(kept)

    adapter.respond = poll
    page = open_page()
    page.click("#port")
    scan(page, "c")
    sees(page, "Node c: written")
    assert held(adapter.board)[0][0] == "c"


def test_a_console_that_turns_lf_into_cr_lf_on_a_node_that_wakes_briefly(open_page, adapter):
    def respond(data):
        is_awake = time.monotonic() % 0.9 < 0.3
        return adapter.feed(data).replace(b"\n", b"\r\n") if is_awake else b""

    adapter.respond = respond
    page = open_page()
    page.click("#port")
    scan(page, "sensor-01")
    sees(page, "Node sensor-01: written")
    assert held(adapter.board)[0][0] == "sensor-01"


def test_a_console_that_damages_every_reply_is_named(open_page, adapter):
    adapter.respond = lambda data: adapter.feed(data).replace(b"\xff" * 8, b"")
    page = open_page(script="onload = () => (document.querySelector('#timeout').value = 1)")
    page.click("#port")
    sees(page, "its console changes or drops bytes of every reply")


def test_a_port_that_will_not_open_is_explained_and_stop_releases_it(open_page, adapter):
    """Chromium gives a busy port this same error, but no port is ever busy for root."""
    adapter.unplug()
    page = open_page(folder=False)
    page.click("#port")
    sees(page, "is busy, or you are not allowed")
    adapter.plug()
    sees(page, "Board found")
    page.click("#stop")
    sees(page, "The port is free")
    # A scan that waits for its board is shown, and Stop forgets it.
    adapter.unplug()
    page.fill("#label", page.evaluate("walk.nextId"))
    page.press("#label", "Enter")
    page.click("#port")
    sees(page, "the next blank board gets it without asking")
    sees(page, "is busy, or you are not allowed")
    page.click("#stop")
    sees(page, "The port is free")
    assert "gets it without asking" not in page.inner_text("#next")
    assert page.evaluate("async () => (await navigator.serial.getPorts())[0].readable") is None


def test_lines_are_added_through_a_real_folder_handle(rig, bundle):
    """Only a page with an origin gets a folder without the picker, so the test serves it one."""
    page = rig[0].new_page()
    page.route("**/*", lambda route: route.fulfill(path=bundle / "flash.html"))
    page.goto("http://localhost/flash.html")
    script = """async () => {
      const folder = new BundleFolder(await navigator.storage.getDirectory(), site);
      await folder.append(["é"]);
      await folder.append(["b", "c"]);
      return folder.lines();
    }"""
    assert page.evaluate(script) == ["é", "b", "c", ""]
    page.close()


def test_files_that_windows_saved_again_are_read_or_explained(open_page, bundle, bench):
    deploy.flash_node(deploy.open_bundle(bundle), "c", bench.port)
    page = open_page(folder=False)
    script = """async (files) => {
      const getFileHandle = async (name) => ({ getFile: async () => new File([new Uint8Array(files[name])], name) });
      const handle = { name: "bundle", keys: () => Object.keys(files), getFileHandle };
      return log.useFolder(handle).then(() => one("#totals").textContent, (error) => error.message);
    }"""  # noqa: E501

    def choose_folder(log_encoding):
        files = {}
        for name, encoding in {"flash.json": "utf-8-sig", "flash-log.jsonl": log_encoding}.items():
            text = (bundle / name).read_text("utf-8").replace("\n", "\r\n")
            files[name] = list(text.encode(encoding))
        return page.evaluate(script, files)

    assert choose_folder("utf-8-sig") == "1 flashed, 0 stale, 2 to do"
    assert choose_folder("utf-16") == "flash-log.jsonl was saved as UTF-16"


def test_a_long_id_stays_on_one_line_on_a_phone(open_page, cli, site_file):
    nodes = [
        {"id": node_id, "power": "5 mW"} for node_id in ("a", "greenhouse_north_row_12", "w" * 48)
    ]
    assert cli("plan", site_file(nodes=nodes, budget=500), "-o", "bundle").returncode == 0
    page = open_page()
    page.set_viewport_size({"width": 390, "height": 800})
    short, long, _ = (cell.bounding_box()["height"] for cell in page.locator("#nodes .id").all())
    assert long == pytest.approx(short, abs=1)
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_browser_without_web_serial_and_a_wrong_folder_are_explained(open_page, bundle):
    page = open_page(folder=False, script="delete Navigator.prototype.serial")
    sees(page, "open it in Chrome or Edge")
    assert page.is_disabled("#port")
    (bundle / "flash.json").write_text("{}")
    page.click("#folder")
    sees(page, "holds a different plan from this page")
