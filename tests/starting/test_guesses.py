"""`init` guesses how to read a survey and writes that into the site. Plan never does."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import planner
from tests.support.machine import REPOSITORY

CASES = REPOSITORY / "tests/cases/inputs"


@pytest.fixture
def init(cli, tmp_path):
    """Runs init on one of the cases, or on the text of a survey, and returns all that it said."""
    shutil.copytree(CASES, tmp_path, dirs_exist_ok=True)

    def run(survey, flags=""):
        if "\n" in survey:
            Path("s.csv").write_text(survey, encoding="utf-8")
            survey = "s.csv"
        Path("site.yaml").unlink(missing_ok=True)
        result = cli("init", "--from", survey, "site.yaml", *shlex.split(flags))
        assert result.returncode == 0, result.stderr
        return result.stdout + result.stderr

    return run


def read(*names):
    nodes = planner.load_site("site.yaml").nodes
    return [tuple(getattr(node, name) for name in names) for node in nodes]


def planned_ids():
    return [node.id for node in planner.make_plan(planner.load_site("site.yaml")).nodes]


def edit(name, old, new):
    text = Path(name).read_text(encoding="utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new, 1), encoding="utf-8")


def site_text():
    return Path("site.yaml").read_text(encoding="utf-8")


def warnings_of(site):
    return "\n".join(map(str, planner.check_site(site).warnings))


def test_a_layer_with_no_system_is_started_in_degrees(init):
    assert "crs EPSG:4326" in init("s1-degrees-no-prj.shp")
    assert len(planned_ids()) == 4
    assert read("id", "lat_deg", "lon_deg")[0] == pytest.approx(("alder", 38.12, -97.31))


def test_a_layer_with_no_system_is_questioned_until_the_site_answers(site_file):
    layer = str(CASES / "s1-degrees-no-prj.shp")
    keys = {"nodes": layer, "node_defaults": {"power": "1 mW"}}
    assert "crs: EPSG:4326" in warnings_of(site_file(**keys))
    assert planner.load_site(site_file(**keys)).nodes[0].x_m == -97.31
    assert warnings_of(site_file(**keys, position_unit="m")) == ""
    assert warnings_of(site_file(**keys, crs="EPSG:4326")) == ""


@pytest.mark.parametrize(
    ("survey", "ids"),
    [
        ("w1-site-as-id.csv", ["Oak", "Ash"]),
        ("w2-id-first-italian.csv", ["811", "812"]),
        ("r3-lat-site.csv", ["g1", "g2"]),
        ("OBJECTID,depth,Well no,x,y\n1,30,7,0,0\n2,35,9,20,0", ["7", "9"]),
        ("iata,x,y\n00M,0,0\n0E8,20,0\nROP,40,0", ["00M", "0E8", "ROP"]),
        ("Baum,x,y\nEiche,0,0\nEsche,20,0", ["Eiche", "Esche"]),
        ("name,serial,x,y\npin,A7,0,0\npin,A9,20,0", ["A7", "A9"]),
    ],
)
def test_the_ids_are_guessed_and_written_down(init, survey, ids):
    assert "Guessed, and written into the site" in init(survey)
    assert planned_ids() == ids
    assert warnings_of("site.yaml") == ""


@pytest.mark.parametrize(
    "survey",
    ["depth,x,y\n30,0,0\n35,20,0", "visited,x,y\n2026-01-02,0,0\n2026-01-03,20,0"],
)
def test_readings_and_dates_are_not_guessed_as_ids(init, survey):
    assert "numbered in order" in init(survey)


def test_a_flag_that_names_a_row_number_keeps_the_numbers(init):
    init("Site,x,y\nOak,0,0\nAsh,20,0\nElm,30,0", "--exclude 2")
    assert planned_ids() == ["1", "3"]
    init("Site,x,y\nOak,0,0\nAsh,20,0\nElm,30,0", "--exclude Ash")
    assert planned_ids() == ["Oak", "Elm"]


@pytest.mark.parametrize(
    ("survey", "why"),
    [
        ("w3-long-name.csv", "'estacion' is not used for the ids, because its value on line 3"),
        ("id,x,y\na,0,0\nb,9,0\na,20,0", "'a' is on lines 2 and 4"),
        ("id,x,y\na,0,0\n,9,0\nc,20,0", "it is empty on line 3"),
        ('id,x,y\na,0,0\nb,9,0\n"c\nd",20,0', "on line 4 has a line break"),
    ],
)
def test_a_column_that_cannot_hold_the_ids_is_named_with_the_reason(init, survey, why):
    assert why in init(survey)
    assert planned_ids() == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("survey", "expected"),
    [
        ("r3-lat-site.csv", {"lat_deg": 47.2011, "lon_deg": 8.5012}),
        (
            "site_no,lat_va,long_va,dec_lat_va,dec_long_va\n01,390551,744552,39.0975,-74.7645",
            {"id": "01", "lat_deg": 39.0975, "lon_deg": -74.7645},
        ),
        ("id,gw_lat,gw_lon,siteLat,siteLon\na,1,2,46.1,11.1", {"lat_deg": 46.1}),
        ("id,site_lat_n,site_lon_w\na,46.1,11.1", {"lat_deg": 46.1, "lon_deg": -11.1}),
        ("id,x_ft_nad83,y_ft_nad83\na,1000,2000", {"x_m": 304.8, "y_m": 609.6}),
        ("id,accel_x,accel_y\na,1,2", {"x_m": None}),
        ("id,lat,lon\na,-105.1,39.7", {"lat_deg": 39.7, "lon_deg": -105.1}),
        ("id,x,y\na,-96.52,15.67\nb,-97.07,15.86", {"lat_deg": 15.67, "lon_deg": -96.52}),
        ("id,x,y\na,39.7541,-105.1021\nb,39.7556,-105.1031", {"lat_deg": 39.7541}),
        ("id,x,y,EPSG\na,500000,0,32632", {"lat_deg": 0, "lon_deg": 9}),
    ],
)
def test_positions_are_guessed(init, survey, expected):
    init(survey)
    assert read(*expected)[0] == pytest.approx(tuple(expected.values()))


@pytest.mark.parametrize(
    ("survey", "first"),
    [
        ("Site,Latitude,Longitude\nOak,47.2011,8.5012", ("1", None, 47.2011)),
        ("IdSensore,lat,lng\n811,45.2011,9.5012", ("1", None, 45.2011)),
        ("tag_no,x,y\n3,10,20", ("1", 10, None)),
        ("id,LON_SITE,LAT_SITE\ng1,8.5012,47.2011", ("g1", None, None)),
        ("id,x_ft_nad83,y_ft_nad83\na,1000,2000", ("a", None, None)),
        ("id,x,y\na,-96.52,15.67\nb,-97.07,15.86", ("a", -96.52, None)),
        ("id,x,y,EPSG\na,500000,0,32632", ("a", 500000, None)),
    ],
)
def test_an_existing_site_gains_none_of_these_guesses(surveyed, survey, first):
    node = planner.load_site(surveyed(survey)).nodes[0]
    assert (node.id, node.x_m, node.lat_deg) == first


def test_an_exclusion_follows_its_node_when_the_survey_changes(init):
    init("s3-exclude-by-row-number.csv")
    edit("s3-exclude-by-row-number.csv", "3,0,0\n", "")
    edit("s3-exclude-by-row-number.csv", "5,5070", "3,5090,7030\n5,5070")
    assert planned_ids() == ["1", "2", "4", "5"]


@pytest.mark.parametrize("key", ["exclude", "set"])
def test_advice_to_name_the_ids_says_that_row_numbers_must_change(surveyed, key):
    reading = {key: {"exclude": [1], "set": {"1": {"mains": True}}}[key]}
    site = surveyed("tag_no,x,y\n3,0,0\n1,20,0", reading=reading)
    assert f"add columns: {{id: tag_no}}. The numbers under {key} must" in warnings_of(site)


def test_the_placeholder_sink_follows_a_later_position_unit(init):
    init("id,x,y\na,5000,7000\nb,5030,7000\nc,5060,7000")
    edit("site.yaml", "format: 1\n", "format: 1\nposition_unit: ft\n")
    assert planner.load_site("site.yaml").sinks[0].x_m == pytest.approx(5030 * 0.3048)


def test_a_column_of_readings_is_skipped_and_the_advice_works(init):
    assert "--unit temperature=C" in init("r2-temperature-reading.csv")
    assert planned_ids() == ["a", "b"]
    assert "is used as the temp" in init("r2-temperature-reading.csv", "--unit temperature=C")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("parent", "oak"),
        ("mains", "yes"),
        ("load", "heavy"),
        ("trace", "t.csv"),
        ("height", "tall"),
    ],
)
def test_only_the_column_that_cannot_be_used_is_skipped(init, heading, cell):
    told = init(f"id,x,y,{heading},power (mW)\na,0,0,{cell},2\nb,9,0,{cell},3")
    assert f"the column '{heading}' is not used" in told
    assert read("power_mw") == [(2,), (3,)]


def test_a_row_whose_position_cannot_be_read_is_left_out(init):
    assert "leaves out node b" in init("id,lat,lon\na,46,11\nb,tbd,tbd\nc,46.001,11")
    assert planned_ids() == ["a", "c"]


def test_positions_that_cannot_be_read_are_not_used(init):
    assert "the positions are not used" in init("id,lat,lon\na,5130900,660410\nb,5130950,660400")
    assert planned_ids() == ["a", "b"]


@pytest.mark.parametrize("flags", ["", "--radio sx1262"])
def test_a_network_too_wide_for_one_radio_becomes_standalone_nodes(init, flags):
    assert "the nodes are standalone" in init("r4-wide-network.csv", flags)
    assert planned_ids() == list("abcd")


@pytest.mark.parametrize(
    ("survey", "columns", "unit", "x_m"),
    [
        ("id,ft_east,ft_north\na,100,0\nb,300,50", {"x": "ft_east", "y": "ft_north"}, "ft", 30.48),
        ("Coordinates are in US survey feet\nid,x,y\na,3937,0\nb,4000,50", {}, "us-ft", 1200),
        ("id,x,y\na,660.41,5130.92\nb,661.87,5131.5", {}, "km", 660410),
    ],
)
def test_other_lengths_are_questioned_and_the_advice_works(surveyed, survey, columns, unit, x_m):
    reading = {"columns": columns} if columns else {}
    assert f"units: {{x: {unit}, y: {unit}}}" in warnings_of(surveyed(survey, reading=reading))
    site = surveyed(survey, reading=reading | {"units": {"x": unit, "y": unit}})
    assert warnings_of(site) == ""
    assert planner.load_site(site).nodes[0].x_m == pytest.approx(x_m)


def test_a_point_that_may_part_thousands_is_questioned(surveyed):
    site = surveyed("id;x;y\na;1.010,5;2.020,25\nb;1.040;2.035,5")
    assert "'1.040' was read as 1.04, but '1.010,5' suggests" in warnings_of(site)


def test_a_faulty_heading_does_not_hide_the_ids(init):
    assert "'POWER (MW)' is not used" in init("GAUGE,X,Y,POWER (MW)\na,0,0,1\nb,9,0,1")
    assert planned_ids() == ["a", "b"]


def test_a_far_node_among_few_is_kept(init):
    assert "standalone" in init("id,lat,lon\na,-39.27,-71.95\nb,-33.48,-70.6\nc,-33.5,-70.62")
    assert planned_ids() == list("abc")


def test_degrees_across_a_continent_are_questioned(surveyed):
    site = surveyed("id,x,y\na,-122.4194,37.7749\nb,-87.6298,41.8781\nc,-71.0589,42.3601")
    assert "crs: EPSG:4326" in warnings_of(site)


def test_init_asks_once_about_figures_that_may_be_degrees(init):
    assert "--crs EPSG:4326" in init("id,x,y\na,11.08,46.31\nb,12.41,45.72")
    assert warnings_of("site.yaml") == ""


@pytest.mark.parametrize("answer", ["crs: EPSG:2263", "position_unit: ft", "position_unit: m"])
def test_an_unnamed_map_grid_is_questioned_until_the_site_answers(init, answer):
    assert "--position-unit ft" in init("id,X,Y\na,984438.02,190852.59\nb,984470.47,190938.24")
    assert "# CHECK THIS: they seem to be on a map grid" in site_text()
    assert "map grid" in warnings_of("site.yaml")
    edit("site.yaml", "format: 1\n", f"format: 1\n{answer}\n")
    assert warnings_of("site.yaml") == ""


@pytest.mark.parametrize(
    ("heading", "flags", "is_told"),
    [("x,y", "", True), ("x (m),y (m)", "", False), ("x,y", "--position-unit m", False)],
)
def test_bare_figures_are_said_to_be_metres(init, heading, flags, is_told):
    told = init(f"id,{heading}\na,219,567\nb,285,623", flags)
    assert "warning" not in told
    assert ("read as metres" in told, "read as metres" in site_text()) == (is_told, is_told)


@pytest.mark.parametrize(
    ("survey", "flags", "change"),
    [
        ("id,x,y\na,493.28,4491.08\nb,493.33,4491.1", "", "units: {x: km, y: km}"),
        ("id,x,y\na,4491085,493285\nb,4491106,493331", "--crs 32613", "columns: {x: y, y: x}"),
        ("id,x,y\na,40.570523,7.920678\nb,40.570712,7.920984", "", "columns: {lat: x, lon: y}"),
    ],
)
def test_the_placeholder_sink_follows_a_change_of_units_or_axes(init, survey, flags, change):
    init(survey, flags)
    edit("site.yaml", "  file: s.csv\n", f"  file: s.csv\n  {change}\n")
    site = planner.load_site("site.yaml")
    (sink,) = site.sinks
    assert (sink.x_m, sink.y_m, sink.lat_deg) in read("x_m", "y_m", "lat_deg")
    assert planned_ids() == ["a", "b"]


@pytest.mark.parametrize(
    ("sink", "cause"),
    [
        ({"at": "q"}, "at: no node is called 'q'"),
        ({"at": "b"}, "at: node b has no position"),
        ({"at": ["a"]}, "at: one id is expected here"),
        ({"at": "a", "x": 1, "y": 2}, "this sink has both 'at' and a position"),
    ],
)
def test_a_sink_at_no_usable_node_is_refused(site_file, sink, cause):
    nodes = [{"id": "a", "x": 0, "y": 0, "power": "1 mW"}, {"id": "b", "power": "1 mW"}]
    errors = planner.check_site(site_file(nodes=nodes, sink=sink)).errors
    assert [error.cause for error in errors] == [cause]


@pytest.mark.parametrize(
    ("key", "heading", "cell", "attribute", "value"),
    [
        ("temperature", "Temperature (C)", "20.5", "temperature_c", (20.5, 20.5)),
        ("weight", "weight", "250", "weight", 250),
        ("power", "Power (W)", "0.5", "power_mw", 500),
        ("current", "Current (mA)", "80", "current_ma", 80),
        ("voltage", "Voltage (V)", "3.61", "voltage_v", 3.61),
        ("efficiency", "Efficiency (%)", "18", "efficiency", 0.18),
    ],
)
def test_readings_are_skipped_until_the_user_asks(init, key, heading, cell, attribute, value):
    survey = f"id,x,y,{heading}\na,0,0,{cell}\nb,9,0,{cell}"
    told = init(survey)
    assert f"the column '{heading}' is not used, because it probably holds" in told
    assert f"#   {key}: " in site_text()
    assert read(attribute)[0] in [(None,), (1,)]
    init(survey, re.search(r"add (--column .*)\.", told)[1])
    assert read(attribute)[0] == (value,)


def test_a_unit_brings_a_doubtful_column_into_use_with_a_warning(init):
    told = init("id,x,y,power\na,0,0,230\nb,30,0,270", "--unit power=mW")
    assert "may hold ratings" in told and "leave out --unit power=mW" in told
    assert read("power_mw")[0] == (230,)


def test_design_columns_are_used_and_listed_in_the_site(init):
    heading = "id,Mean power (mW),weight,Temperature (C)"
    assert "warning" not in init(f"{heading}\na,120,1,-5 to 30\nb,150,2,0 to 30")
    assert read("power_mw", "weight", "temperature_c")[1] == (150, 2, (0, 30))
    assert '#   power: "Mean power (mW)"\n  #   weight: weight\n  #   temperature:' in site_text()


def test_advice_to_add_ids_covers_a_row_that_is_skipped(init):
    told = init("lat,lon,Notes\n46,11,ok\n,,lost\n46.0005,11,ok")
    assert "such as line 3, becomes a node once it has an id" in told
    Path("s.csv").write_text("id,lat,lon,Notes\n1,46,11,ok\nq,,,lost\n2,46.0005,11,ok")
    edit("site.yaml", "  file: s.csv\n", "  file: s.csv\n  exclude: [q]\n")
    assert planned_ids() == ["1", "2"]


def test_a_swap_to_an_impossible_latitude_is_not_suggested(surveyed):
    rows = "".join(f"n{i},{60 + i / 100},-150\n" for i in range(10))
    warnings = warnings_of(surveyed(f"id,lat,lon\n{rows}far,30,120"))
    assert "node far is far from the rest" in warnings
    assert "swapped" not in warnings


def test_a_wide_network_leaves_out_a_node_at_zero_and_the_advice_works(init):
    told = init("id,lat,lon\na,52.9,7.6\nb,0,0\nc,47.7,9.8\nd,50.3,12.9")
    assert "leaves out node b, because it is at 0, 0" in told
    assert planned_ids() == list("acd")
    edit("s.csv", "b,0,0", "b,,")
    edit("site.yaml", "exclude:\n    - b", "set: {b: {role: standalone}}")
    assert planned_ids() == list("abcd")
    assert warnings_of("site.yaml") == ""


def test_a_row_that_is_left_out_is_told_its_likely_fault(init):
    rows = "".join(f"n{i},{5000 + 20 * i},90000\n" for i in range(6))
    assert "nearer if x and y were swapped" in init(f"id,x,y\n{rows}odd,90000,5030")


def test_a_unit_is_taken_from_columns_that_repeat_the_positions(init):
    init("id,x,y,X_FT,Y_FT\na,1000.004,2000,1000,2000\nb,1100,2000,1100,2000")
    assert read("x_m")[1] == pytest.approx((335.28,))
    init("id,x,y,X_FT,Y_FT\na,304.8,609.6,1000,2000\nb,335.28,609.6,1100,2000")
    assert read("x_m")[1] == pytest.approx((335.28,))


@pytest.mark.parametrize(
    ("heading", "cell", "words"),
    [
        ("Voltage (V)", "11000", "the upper limit is 1,000 V"),
        ("Power (dBm)", "-70", "Use one of: nW, uW, mW, W. To use"),
        ("Load", "12", "Use one of: power, current."),
    ],
)
def test_a_skipped_column_is_told_what_is_allowed(init, heading, cell, words):
    assert words in init(f"id,x,y,{heading}\na,0,0,{cell}\nb,9,0,{cell}")


def test_full_width_digits_are_numbers_but_ids_stay_as_typed(surveyed):
    site = surveyed("id,lat,lon,z,power (mW)\n１,３５．５,１３９°３０',－１２,０．８")
    node = planner.load_site(site).nodes[0]
    assert (node.id, node.lat_deg, node.lon_deg) == ("１", 35.5, 139.5)
    assert (node.z_m, node.power_mw) == (-12, 0.8)


def test_an_unnamed_device_column_gives_one_error(tmp_path):
    (tmp_path / "s.csv").write_text("Name,Sensor type\nS1,level\nS2,level")
    device = "{role: standalone, battery: saft-ls26500, baseline: 9 uA}"
    site = tmp_path / "site.yaml"
    site.write_text(f"devices: {{level: {device}}}\nnodes:\n  file: s.csv\n")
    (error,) = planner.check_site(site).errors
    assert "no node uses a device" in error.cause
    assert "add columns: {device: Sensor type}" in warnings_of(site)
    edit(site, "s.csv\n", "s.csv\n  columns: {device: Sensor type}\n")
    assert planner.check_site(site).errors == ()


def test_a_currency_in_lower_case_is_read():
    site = planner.load_site(CASES / "r1-price-lowercase-currency.yaml")
    assert (float(site.cells[0].price), site.currency) == (1.25, "EUR")


def test_a_missing_column_of_a_price_list_comes_with_advice_that_works(site_file):
    assert "columns: {voltage: voltage_nom_v}" in warnings_of(CASES / "r5-voltage-nom.yaml")
    cells = {"file": str(CASES / "r5-voltage-nom.csv"), "columns": {"voltage": "voltage_nom_v"}}
    assert planner.load_site(site_file(cells=cells)).cells[0].voltage_v == 1.5


@pytest.mark.parametrize(
    ("survey", "quoted"),
    [
        ("id;power (mW)\na;-0,5", "'-0,5' in mW"),
        ("id,x (ft),y (ft)\na,1e12,0", "'1e12' in ft"),
        ("id,lat (DDMM.mmm),lon\na,9512.5,11", "'9512.5'"),
    ],
)
def test_an_error_quotes_the_cell_as_it_is_written(surveyed, survey, quoted):
    (error,) = planner.check_site(surveyed(survey)).errors
    assert quoted in error.cause


@pytest.mark.parametrize(
    ("limit", "words"),
    [("MAX_ROWS", "limit of 2 rows: it has 5 or"), ("MAX_CELLS", "limit of 2 cells: it has 12 or")],
)
def test_a_limit_is_named_alone_with_the_count(surveyed, monkeypatch, limit, words):
    monkeypatch.setattr(f"planner.tables.delimited.{limit}", 2)
    (error,) = planner.check_site(surveyed("id,x,y\n" + "a,1,2\n" * 5)).errors
    assert words in error.cause
