import json

import pytest


@pytest.fixture
def read(cli, bench, site_file):
    cli("plan", site_file(), "-o", "out")
    assert cli("flash", "out", "--node", "n1", "--port", bench.port).returncode == 0

    def invoke(running_s, charge_uah, *options):
        bench.board.report_usage(running_s, charge_uah)
        return cli("read", "--port", bench.port, *options)

    return invoke


@pytest.mark.parametrize(
    ("running_s", "charge_uah", "cause", "remedy"),
    [
        (0, 0, "just to have been reset", "packplan_usage.h"),
        (1, 4, "only 1 s, and seems just to have been reset", "packplan_usage.h"),
        (3599, 5000, "has counted only", "at least an hour"),
        (7200, 10, "10 µAh is too coarse", "about 20 hours in all"),
        (7200, 99, "99 µAh is too coarse", "100 µAh"),
        (7200, 0, "0 µAh is too coarse", "100 µAh"),
        (7200, None, "no charge used", "packplan_usage_add"),
        (None, 500, "no running time", "packplan_report_usage"),
    ],
)
def test_totals_that_mean_nothing_are_not_added(
    read, tmp_path, running_s, charge_uah, cause, remedy
):
    result = read(running_s, charge_uah, "--append", "m.csv")
    assert result.returncode != 0
    assert cause in result.stderr
    assert remedy in result.stderr
    assert not (tmp_path / "m.csv").exists()


def test_an_hour_and_100_uah_are_enough(read, tmp_path):
    assert "100 µA" in read(3600, 100, "--append", "m.csv").stderr
    assert "n1" in (tmp_path / "m.csv").read_text(encoding="utf-8")


def test_a_node_that_has_just_started_gets_a_warning_beside_the_result(read):
    result = read(1, 4, "--json")
    assert (result.returncode, json.loads(result.stdout)["running_s"]) == (0, 1)
    assert "just to have been reset" in result.stderr
    assert read(60, 4).stderr == read(None, None).stderr == ""
