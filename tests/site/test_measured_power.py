import pytest

from planner import load_site
from planner.measurements.logs.tolerance import MESH_FLOOR
from tests.support.sites import measured, plan_of

TRACE = "Time (s),Current (mA)\n0,1\n4,2\n"


def test_the_newest_measurement_wins_and_says_where_it_came_from(site_file, tmp_path):
    (tmp_path / "t.csv").write_text(TRACE)
    (tmp_path / "m.csv").write_text(
        "node,current (uA),date\nn0,300,2026-05-01\nn0,200,2026-04-01\nn1,100,1.2.2026\nzz,1,\n"
    )
    nodes = [*measured(9, 8), {"id": "t", "trace": "t.csv", "report_interval": "1 min"}]
    nodes[1]["date"] = "2026-02-02"
    plan = plan_of(site_file(nodes=nodes, measurements="m.csv", node_defaults={"voltage": "2 V"}))
    assert [node.power_mw for node in plan.nodes] == pytest.approx([0.6, 8, 3])
    first, second, third = (node.power_origin for node in plan.nodes)
    assert (first, third) == ("m.csv:2, 2026-05-01", "t.csv")
    assert second.startswith("site.yaml:")
    causes = " ".join(warning.cause for warning in plan.warnings)
    assert "no node 'zz'" in causes and "less than the node's report interval" in causes


@pytest.mark.parametrize(
    "existing",
    [
        b"",
        b"date,node,power (uW)\n2020-01-01,n0,5",
        "Node;Current (A);Voltage;Date;Note\r\nn0;0,5;3 V;01.01.2020;é\r\n".encode("utf-16"),
    ],
)
def test_measure_appends_to_a_table_in_its_own_form(cli, site_file, tmp_path, existing):
    (tmp_path / "t.csv").write_text(TRACE)
    (tmp_path / "m.csv").write_bytes(existing)
    site = site_file(nodes=measured(1, 1, ids=["n0", "=1"]), measurements="m.csv")
    for node, volts in (("n0", 3), ("=1", 2)):
        result = cli("measure", "t.csv", "--voltage", volts, "--node", node, "--append", "m.csv")
        assert result.returncode == 0
    assert (tmp_path / "m.csv").read_bytes().startswith(existing)
    assert [node.power_mw for node in plan_of(site).nodes] == pytest.approx([4.5, 3])


def test_a_faulty_measurement_is_quoted_as_it_was_written(cli, site_file, tmp_path):
    (tmp_path / "m.csv").write_text("node;power (mW)\nn0;-0,5\n")
    result = cli("check", site_file(nodes=measured(1), measurements="m.csv"))
    assert "'-0,5' in mW" in result.stderr


def test_the_site_file_is_never_appended_to(cli, site_file, tmp_path):
    (tmp_path / "t.csv").write_text(TRACE)
    before = site_file().read_bytes()
    assert cli("measure", "t.csv", "--node", "n0", "--append", "site.yaml").returncode == 1
    assert (tmp_path / "site.yaml").read_bytes() == before


@pytest.mark.parametrize(
    ("row", "words"),
    [("n0,1 mA,03/04/2026", "2026-04-03 or 2026-03-04"), ("n0,1 mA,", "needs the voltage")],
)
def test_a_doubtful_row_is_refused(cli, site_file, tmp_path, row, words):
    (tmp_path / "m.csv").write_text(f"node,current,date\n{row}\n")
    stderr = cli("check", site_file(measurements="m.csv")).stderr
    assert words in stderr and "m.csv:2" in stderr


@pytest.mark.parametrize(
    ("keys", "model", "expected"),
    [
        ({}, {}, MESH_FLOOR),
        ({"tolerance": "5 %"}, {}, 0.05),
        ({"tolerance": "0 %"}, {}, 0),
        ({}, {"radio": "sx1262", "mac": "lorawan"}, 0),
    ],
)
def test_a_quiet_log_of_a_mesh_gets_the_floor(site_file, tmp_path, keys, model, expected):
    rows = [f"2026-05-{day:02} 12:00,{name},100" for day in range(1, 29) for name in "ab"]
    (tmp_path / "log.csv").write_text("\n".join(["time,node,current (uA)", *rows]))
    nodes = [{"id": name, "voltage": "3 V"} | keys for name in "ab"]
    site = load_site(site_file(nodes=nodes, measurements={"log": "log.csv"}, power_model=model))
    assert [node.tolerance or 0 for node in site.nodes] == pytest.approx([expected] * 2, abs=1e-6)


DIRECT = """site: Cave
{goal}
cells: [{{id: lp, chemistry: LiPo, voltage: 3.7 V, capacity: 1800 mAh, price: 5}}]
nodes:
  - id: a
    role: standalone
    {battery}
    baseline: 500 uA
"""
LOG = "time,node,current (mA),voltage (V)\n" + "".join(
    f"2026-03-01 0{hour}:00,a,0.5,4.1\n" for hour in range(5)
)


def direct_site(tmp_path, table=None, *, is_fixed=True):
    text = DIRECT.format(
        goal="" if is_fixed else "target_lifetime: 100 days",
        battery="battery: lp" if is_fixed else "",
    )
    if table:
        (tmp_path / "m.csv").write_text(table)
        text += "measurements: m.csv\n"
    (tmp_path / "site.yaml").write_text(text)
    return tmp_path / "site.yaml"


@pytest.mark.parametrize("is_fixed", [True, False])
@pytest.mark.parametrize(
    "table",
    [
        "node,current (mA)\na,0.5\n",
        "node,power (mW),current (mA),voltage (V)\na,1.85,0.5,3.7\n",
        "node,power (mW),current (mA)\na,1.65,0.5\n",
        "node,power (mW),voltage (V)\na,2.05,4.1\n",
        LOG,
    ],
)
def test_a_measurement_that_confirms_a_current_keeps_the_life(tmp_path, table, is_fixed):
    (modelled,) = plan_of(direct_site(tmp_path, is_fixed=is_fixed)).nodes
    (node,) = plan_of(direct_site(tmp_path, table, is_fixed=is_fixed)).nodes
    assert (node.power_source, node.current_ma) == ("measured", pytest.approx(0.5))
    assert node.lifetime_hours == pytest.approx(modelled.lifetime_hours)


@pytest.mark.parametrize(
    ("table", "is_fixed", "load"),
    [
        ("node,power (mW)\na,1.85\n", True, "current"),
        ("node,power (mW)\na,1.85\n", False, None),
        ("node,power (mW),current (mA),efficiency (%)\na,1.65,0.5,85\n", True, None),
        ("node,current (mA),voltage (V),efficiency (%)\na,0.5,3.3,85\n", True, None),
    ],
)
def test_only_a_regulator_or_an_unknown_voltage_makes_it_a_power(tmp_path, table, is_fixed, load):
    (node,) = load_site(direct_site(tmp_path, table, is_fixed=is_fixed)).nodes
    assert node.load == load


@pytest.mark.parametrize(("other", "day"), [("14/03/2026", "03-02"), ("03/14/2026", "02-03")])
def test_another_row_settles_the_order_of_a_date(site_file, tmp_path, other, day):
    (tmp_path / "m.csv").write_text(f"node,power (mW),date\nn0,1,02/03/2026\nn1,1,{other}\n")
    plan = plan_of(site_file(nodes=measured(1, 1), measurements="m.csv"))
    assert plan.nodes[0].power_origin == f"m.csv:2, 2026-{day}"


def test_rows_that_disagree_settle_no_order(cli, site_file, tmp_path):
    rows = "n0,1,02/03/2026\nn0,1,14/03/2026\nn0,1,03/15/2026\n"
    (tmp_path / "m.csv").write_text("node,power (mW),date\n" + rows)
    result = cli("check", site_file(nodes=measured(1), measurements="m.csv"))
    assert "'02/03/2026' could mean" in result.stderr
