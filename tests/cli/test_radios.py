import json

import pytest

from planner.site.model.radio_catalogue import environments, radios


def test_the_list_has_radios_with_grades_and_then_environments(cli):
    out = cli("radios").stdout
    places = [out.index(f"\n  {name} ") for name in (*radios(), *environments())]
    assert places == sorted(places)
    assert "0 dBm (assumed)" in out and "SF12: -137 dBm\n" in out
    assert not {"A", "B", "U"} & set(out.replace("A radio", "").split())
    assert max(map(len, out.splitlines())) <= 100


@pytest.mark.parametrize(
    ("name", "texts"),
    [
        ("CC2538", ["SWRS096D", "7 dBm: 34 mA", "{radio: cc2538}"]),
        ("field", ["Zuniga", "55.4 dB", "{environment: field}"]),
    ],
)
def test_one_is_shown_with_its_sources(cli, name, texts):
    out = cli("radios", name).stdout
    assert all(text in out for text in texts)


def test_json_gives_every_figure_a_grade_and_a_source(cli):
    listed = json.loads(cli("radios", "--json").stdout)
    figures = [figure for radio in listed["radios"] for figure in radio["figures"].values()]
    for figure in figures + listed["environments"]:
        assert figure["grade"] in ("A", "B", "U") and figure["source"]
    one = json.loads(cli("radios", "sx1276", "--json").stdout)
    assert [radio["id"] for radio in one["radios"]] == ["sx1276"] and not one["environments"]


def test_a_misspelt_name_gets_a_suggestion(cli):
    result = cli("radios", "forrest")
    assert result.returncode and "Did you mean 'forest'?" in result.stderr


def test_regions_are_listed_and_shown_with_their_sources(cli):
    assert "\n  US915 " in cli("radios").stdout
    out = cli("radios", "as923").stdout
    assert "LoRaMac-node" in out and "10: 11" in out and "region: AS923" in out
    listed = json.loads(cli("radios", "--json").stdout)["regions"]
    assert [region["id"] for region in listed] == ["EU868", "US915", "AU915", "AS923", "IN865"]
