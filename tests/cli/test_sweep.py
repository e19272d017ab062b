import csv
import time
from xml.etree import ElementTree

from planner.cli.progress import working


def test_sweep_matches_a_hand_calculation(cli, site_file, tmp_path):
    """Strings cost 2 and hold 1200 mWh; the nodes draw 1, 2 and 4 mW."""
    result = cli("sweep", site_file(), "--budget", 4, "--budget", "$28", "--max-levels", 2)
    assert "no plan" in result.stdout
    with (tmp_path / "site-sweep.csv").open(encoding="utf-8-sig") as file:
        rows = [(r["budget"], r["pack_levels"], r["lifetime_hours"]) for r in csv.DictReader(file)]
    assert rows == [
        ("4.00", "4", ""),
        ("20.00", "4", "1500"),
        ("28.00", "4", "2400"),
        ("20.00", "1", "900"),
        ("20.00", "2", "1200"),
        ("20.00", "4", "1500"),
    ]
    assert (
        "Pack types, for 20.00"
        in ElementTree.parse(tmp_path / "site-sweep.svg").getroot().itertext()
    )


def test_a_sweep_keeps_the_currency_sign(cli, site_file, tmp_path):
    printed = cli("sweep", site_file(budget="€20"), "--budget", 28, "--max-levels", 1).stdout
    rows = [line.split() for line in printed.splitlines() if "#" in line]
    assert [row[0] for row in rows[:2]] == ["€20.00", "€28.00"]
    assert all(row[-2].startswith("€") for row in rows)
    assert "for €20.00" in (tmp_path / "site-sweep.svg").read_text("utf-8")


def test_long_work_shows_progress_on_stderr(capsys):
    with working("Reading") as stage:
        stage("Solving")
        for _ in range(200):
            if shown := capsys.readouterr().err:
                break
            time.sleep(0.1)
    assert "Solving ..." in shown
