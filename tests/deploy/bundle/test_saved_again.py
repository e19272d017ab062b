"""A bundle after git, an editor or a zip file has handled it."""

import codecs
import shutil

import pytest

import deploy
from deploy.bundle.flash_log import FlashLog, inherit_log

LOG = "flash-log.jsonl"


def with_lf(content):
    return content.replace(b"\r\n", b"\n")


def with_crlf(content):
    return with_lf(content).replace(b"\n", b"\r\n")


def with_bom(content):
    return codecs.BOM_UTF8 + content.removeprefix(codecs.BOM_UTF8)


def as_utf16(content):
    return with_crlf(content).decode().encode("utf-16")


def save_again(path, change):
    path.write_bytes(change(path.read_bytes()))


@pytest.fixture
def folder(cli, site_file, tmp_path):
    """A bundle of three nodes, of which two are flashed."""
    cli("plan", site_file(), "-o", "bundle")
    bundle = deploy.open_bundle(tmp_path / "bundle")
    for tag, node_id in enumerate(["n0", "n1"], start=1):
        FlashLog(bundle.folder).append(bundle.target(node_id).config, "written", "COM3", board=tag)
    return bundle.folder


@pytest.mark.parametrize("change", [with_lf, with_crlf, with_bom])
def test_line_endings_and_byte_order_marks_are_not_edits(folder, cli, tmp_path, change):
    for path in [tmp_path / "site.yaml", *folder.rglob("*")]:
        if path.is_file() and path.suffix != ".xlsx":
            save_again(path, change)
    result = cli("status", "bundle")
    assert (result.returncode, result.stderr) == (0, "")
    assert "2 flashed, 0 stale, 1 to do" in result.stdout
    assert cli("replan", "site.yaml", "--from", "bundle", "-o", "next").returncode == 0
    assert set(FlashLog(tmp_path / "next").holders) == {"n0", "n1"}
    assert cli("plan", "site.yaml", "-o", "bundle").returncode == 0
    assert not list(folder.rglob("*.kept-*"))


def test_an_edit_is_still_refused_among_new_line_endings(folder, cli):
    save_again(folder / "flash.json", lambda content: with_crlf(content).replace(b"n1", b"n7"))
    assert "flash.json has changed" in cli("status", "bundle").stderr


def test_a_log_with_cr_line_endings_is_read(folder):
    save_again(folder / LOG, lambda content: content.replace(b"\n", b"\r"))
    assert set(FlashLog(folder).holders) == {"n0", "n1"}


def test_a_log_in_utf16_is_refused_and_a_replan_converts_it(folder, cli, tmp_path):
    original = (folder / LOG).read_bytes()
    save_again(folder / LOG, as_utf16)
    result = cli("status", "bundle")
    assert result.returncode == 1
    assert "save it as UTF-8" in result.stderr
    (tmp_path / "next").mkdir()
    inherit_log(folder, tmp_path / "next")
    assert (tmp_path / "next" / LOG).read_bytes() == original


def test_a_zip_file_and_the_folder_that_it_unpacks_into_are_explained(folder, cli, tmp_path):
    archive = shutil.make_archive(tmp_path / "sent", "zip", tmp_path, "bundle")
    assert "Unpack the zip file" in cli("status", archive).stderr
    shutil.unpack_archive(archive, tmp_path / "sent")
    inner = tmp_path / "sent" / "bundle"
    assert f"Did you mean {inner}?" in cli("status", inner.parent).stderr
    assert "2 flashed" in cli("status", inner).stdout
