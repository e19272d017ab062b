"""Whatever is in a file, its reader gives a result or one of our own errors."""

import contextlib
import io
import json
import re
import shutil
import zipfile

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import deploy
import planner
from deploy.bundle.manifest import checksum
from tests.support.named_files import NAMED
from tests.support.sites import plan_of
from tests.support.surveys import FILES, TEXTS, zipped

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PIECES = [
    *"\"',;:\t\n\r #[]{}<>&*!|-=\\%²٣\0",
    *["", "0", "-1", "1e999", "1e-999", "nan", "9" * 5000, "null", "true", "[]", "{}", "[[1]]"],
    *["{a: b}", '"\\ud800"', "1,200", "0 mW", "id", "lat", "none", "<wpt>", "<Placemark>", "90"],
]
EDITS = st.lists(
    st.tuples(st.integers(0, 10**6), st.sampled_from(PIECES) | st.text(max_size=4)),
    min_size=1,
    max_size=3,
)


def edited(text, edits):
    tokens = re.findall(r"[\w.]+|\s+|.", text)
    for place, piece in edits:
        tokens[place % len(tokens)] = piece
    return "".join(tokens).encode()


def check(site):
    found = planner.check_site(site)
    assert all(error.cause and error.remedy and str(error).encode() for error in found.errors)
    return found


@pytest.mark.parametrize("name", NAMED)
@given(edits=EDITS)
def test_a_site_and_the_files_that_it_names(tmp_path, name, edits):
    for other, text in NAMED.items():
        (tmp_path / other).write_bytes(edited(text, edits if other == name else []))
    check(tmp_path / (name if name.endswith(".yaml") else "site.yaml"))


def test_the_samples_are_sound_until_edited(tmp_path):
    for name, text in NAMED.items():
        (tmp_path / name).write_text(text)
    assert check(tmp_path / "site.yaml").errors == check(tmp_path / "starter.yaml").errors == ()


@pytest.mark.parametrize("name", TEXTS)
@given(edits=EDITS)
def test_text_surveys(surveyed, name, edits):
    check(surveyed(edited(TEXTS[name], edits), name))


@pytest.mark.parametrize("name", ["s.xlsx", "s.kmz", "s.csv"])
@given(place=st.integers(0, 10**6), noise=st.binary(min_size=1, max_size=6))
def test_damaged_bytes(surveyed, name, place, noise):
    content = bytearray(FILES[name])
    content[(at := place % len(content)) : at + len(noise)] = noise
    check(surveyed(bytes(content), name))


@given(edits=EDITS, member=st.sampled_from(["worksheets/sheet2", "workbook", "styles"]))
def test_damage_inside_a_workbook(surveyed, edits, member):
    book = zipfile.ZipFile(io.BytesIO(FILES["s.xlsx"]))
    members = {name: book.read(name) for name in book.namelist()}
    members[f"xl/{member}.xml"] = edited(members[f"xl/{member}.xml"].decode(), edits)
    check(surveyed(zipped(**members)))


LOGGED = {"format": 1, "time": "t", "outcome": "written", "was": None, "board": 1}


@pytest.mark.parametrize("name", ["plan.json", "flash.json", "manifest.json", "flash-log.jsonl"])
def test_bundle_files(site_file, tmp_path, name):
    site, good, bad = site_file(), tmp_path / "good", tmp_path / "bad"
    planner.write_bundle(plan_of(site), good)
    config = vars(plan_of(site).configs[0])
    (good / "flash-log.jsonl").write_text(json.dumps(LOGGED | {"config": config}))
    shutil.copytree(good, bad)

    @given(edits=EDITS)
    @example(edits=[(6591, "'")])
    @example(edits=[(413, "'")])
    @example(edits=[(131, "9" * 5000)])
    def read(edits):
        # With its checksum mended, the damage reaches the reader.
        old, new = (good / name).read_bytes(), edited((good / name).read_text(), edits)
        manifest = (good / "manifest.json").read_text()
        (bad / "manifest.json").write_text(manifest.replace(checksum(old), checksum(new)))
        (bad / name).write_bytes(new)
        with contextlib.suppress(planner.PackplanError):
            assert all(state.state for state in deploy.node_states(deploy.open_bundle(bad)))
        with contextlib.suppress(planner.PackplanError):
            assert planner.diff_bundles(bad, good).new_lifetime_hours == 1500

    read()
