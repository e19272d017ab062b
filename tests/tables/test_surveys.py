import pytest

import planner
from tests.support.machine import shared
from tests.support.sites import MODEL, plan_of
from tests.support.surveys import FILES, GPX, KML, POINTS, TEXTS, geojson, workbook, zipped


def read(site, *names):
    return [tuple(getattr(n, name) for name in names) for n in planner.load_site(site).nodes]


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_nodes(surveyed, name):
    expected = [(*point[:3], 5 if name == "s.gpx" else point[3]) for point in POINTS]
    site = surveyed(FILES[name], name)
    assert read(site, "id", "lat_deg", "lon_deg", "power_mw") == expected
    assert planner.check_site(site).warnings == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("name", TEXTS)
def test_every_text_format_takes_every_encoding(surveyed, name, encoding):
    content = TEXTS[name].rstrip().replace("\n", "\r\n").encode(encoding)
    assert read(surveyed(content, name), "id", "lat_deg") == [point[:2] for point in POINTS]


def test_xml_is_read_in_the_encoding_that_it_declares(surveyed):
    text = GPX.replace("UTF-8", "windows-1251").replace("pré", "Юг")
    assert read(surveyed(text.encode("cp1251")), "id")[1] == ("Юг",)


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nID;Easting;Northing;Power (mW)\na;1,5;2;1,200\n",
        "Node power survey east\n\n"
        "Node , x_location , y_location , power_uW,,\n,,,\n a , 1.5 , 2 , 1200 ,,",
        "Point,NORTH,EAST,ELEV,DESC,Power [W]\na,2,1.5,NA,north,1.2e-3\nNA,NA,NA,NA,NA,NA\n",
        "mac\tN\tE\tMean power (mW)\n# a comment\na\t2\t1,5\t1,2\n",
        "moteid x y power(mW) description\na 1.5 2 1.2 by the old oak\n",
        'name,x,y,power,notes\n="a","1,5",2,"1,2 mW","two\nlines"\n',
        "```csv\nid,x,y,power（mW）\na,1.5,2,1.2\n```\n",
        "id,x,y,Power draw in mW\na,1.5,2,1.2\n",
        "id,X (cm),Y (mm),current_uA,Voltage (V)\na,150,2000,400,3\n",
    ],
)
def test_tables_as_people_save_them(surveyed, text):
    assert read(surveyed(text), "id", "x_m", "y_m", "measured_mw") == [
        ("a", 1.5, 2, pytest.approx(1.2))
    ]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ('id,power (mW)\na,"1,200"\n', 2, "could mean 1200 or 1.2"),
        ("id;power (uW)\na;0,5\nb;1.200\n", 3, "could mean 1200 or 1,200"),
        ("id,power\na,0.82\n", 2, "no unit"),
        ("ID,POWER (MW)\na,1\nb,2\n", 1, "Did you mean 'mW'?"),
        ('// points\n{"type": "Feature", "id": 1}', 1, "not valid JSON"),
        ("id,power (mW)\na,nan\n", 2, "not a power"),
        ("id,x,y\na,1,5,2,5\n", 2, "5 cells under 3"),
        ("id,x,y,,\na,1,5,2,5\n", 2, "5 cells under 3"),
        ('id,x,y,notes\na,1,2,"6 pole\nb,3,4,\n', 2, "does not end"),
        ("id,x,y\na,1,2\n\na,3,4\n", 4, "on lines 2 and 4"),
        ("id,x,y\n", 1, "no rows"),
        ("1,100,200,5,north\n", 1, "by number"),
        ("<gpx><trk/></gpx>", None, "no points, only 1 track"),
        ("<gpx>\n<wpt lat='1'/></gpx>", 2, "not a longitude"),
        ("<kml>\n<name>a & b</name></kml>", 2, "&amp;"),
        ('{"type": "FeatureCollection",\n"features": [}', 2, "not valid JSON"),
        (b"\xd0\xcf\x11\xe0", None, "old .xls"),
        (FILES["s.xlsx"][:900], None, "cut short"),
    ],
)
def test_faults_name_their_cause_and_line(surveyed, text, line, words):
    (error,) = planner.check_site(surveyed(text)).errors
    assert (error.location.file.endswith("survey.csv"), error.location.line) == (True, line)
    assert words in str(error)


@pytest.mark.parametrize(
    ("text", "ids", "words"),
    [
        ("x,y\n1,2\n3,4\n", "12", "numbered in order"),
        ("id,power (mW)\na,1\nb,2\nTotal,3\n", "ab", "looks like a total"),
        ("id,power (mW),power (uW)\na,1,2\n", "a", "several columns"),
        ("id,Verbrauch (mW),Plot A\na,1,2\n", "a", "holds a power, but was not used"),
        ("id x y z\na 1 2\n", "a", "Write NA"),
    ],
)
def test_guesses_are_said(surveyed, text, ids, words):
    site = surveyed(text)
    assert read(site, "id") == [(name,) for name in ids]
    assert [words in str(warning) for warning in planner.check_site(site).warnings] == [True]


def test_check_says_which_columns_it_took_even_beside_errors(surveyed, cli):
    result = cli("check", surveyed("Point,NORTH,EAST,DESC\na,2,west,oak\n"))
    assert result.returncode == 1
    assert "id from 'Point', y from 'NORTH', x from 'EAST'; not used: 'DESC'" in result.stdout


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Tag,Hoch,Rechts,Draw,name\na,2,1,3,b\n", ["tag", "Hoch", "Rechts", "Draw"]),
        ("a,2,1,3,north\n", [1, 2, 3, 4]),
        ("Job 7\nPunkt;Hoch;Rechts;Last\na;2,0;1,0;3,0\n", [1, 2, 3, 4]),
        ("a 2 1 3 old oak\n", [1, 2, 3, 4]),
    ],
)
def test_a_site_can_name_any_column(surveyed, text, columns):
    columns = dict(zip(["id", "y", "x", "power"], columns, strict=True))
    site = surveyed(text, reading={"columns": columns, "units": {"power": "mW"}})
    assert read(site, "id", "x_m", "y_m", "power_mw") == [("a", 1, 2, 3)]


def test_a_workbook_is_read_as_excel_shows_it(surveyed):
    rows = [
        ["id", "tolerance (%)", "mains", "x", "y"],
        [(7, "000"), (0.1, "0%"), False, 0.1 + 0.2, 0],
    ]
    site = surveyed(workbook(S=rows))
    assert read(site, "id", "tolerance", "mains", "x_m") == [("007", 0.1, False, 0.3)]


def test_a_formula_with_no_result_does_not_pass_for_a_blank(surveyed, tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in (["id", "power (mW)"], ["a", "=1+1"]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    (error,) = planner.check_site(surveyed((tmp_path / "book.xlsx").read_bytes())).errors
    assert "not calculated" in error.cause


def test_one_workbook_holds_nodes_cells_and_measurements(surveyed):
    book = workbook(
        Cells=[["Cell", "Voltage (V)", "Capacity (Ah)", "Price ($)"], ["aa", 1.2, 1, 2]],
        Nodes=[["Node", "x", "y"], ["a", 0, 0]],
        Log=[["Node", "Power (µW)", "Date"], ["a", 500, (46000, "yyyy-mm-dd")]],
    )
    site = surveyed(book, "all.xlsx", budget=2, cells="all.xlsx", measurements="all.xlsx")
    (node,) = plan_of(site).nodes
    assert (node.lifetime_hours, node.power_origin) == (2400, "all.xlsx[Log]:2, 2025-12-09")


def test_a_trace_may_be_a_workbook(tmp_path):
    rows = [["Time (s)", "Current (mA)"], *([t, 2.5] for t in range(5))]
    (tmp_path / "t.xlsx").write_bytes(workbook(S=rows))
    assert planner.measure_trace(tmp_path / "t.xlsx").mean_current_ma == 2.5


TOPO = "id,x,y,desc,power (mW)\ngw,0,0,mast,\ns1,10,0,node,1\ns2,20,0,node,1\nt1,5,5,tree,\n"


@pytest.mark.parametrize(
    "picking", [{"include": "s*"}, {"exclude": ["t1"]}, {"where": {"DESC": "node"}}]
)
def test_points_are_picked_and_the_sink_is_one_of_them(surveyed, picking):
    site = planner.load_site(surveyed(TOPO, reading=picking, sink="gw"))
    assert [node.id for node in site.nodes] == ["s1", "s2"]
    assert [(sink.id, sink.x_m) for sink in site.sinks] == [("gw", 0)]


def test_keys_go_on_top_of_the_file(surveyed):
    on_top = {"s*": {"max_strings": 2}, "s2": {"current": "2 mA", "voltage": "3 V"}}
    site = surveyed(TOPO, reading={"include": "s?", "set": on_top})
    assert read(site, "max_strings", "measured_mw") == [(2, 1), (2, 6)]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"reading": {"exclude": "t11"}}, "Did you mean 't1'?"),
        ({"reading": {"set": {"s1": {"power": 2}}}}, "no unit"),
        ({"reading": {"columns": {"id": "dsc"}}}, "Did you mean 'desc'?"),
        ({"reading": {"units": {"power": "W"}}}, "differs from the heading"),
        ({"sink": "gw1"}, "Did you mean 'gw'?"),
        ({"crs": "EPSG:99999"}, "not a known coordinate system"),
    ],
)
def test_slips_in_the_site_are_cited_there(surveyed, keys, words):
    (error,) = planner.check_site(surveyed(TOPO, **keys)).errors
    assert error.location.file.endswith("site.yaml")
    assert words in str(error)


def test_kml_folders_pick_points_and_only_absolute_heights_count(surveyed):
    text = KML.replace(
        ",0 </coordinates>", ",9</coordinates><altitudeMode>absolute</altitudeMode>", 1
    )
    site = surveyed(text, reading={"where": {"folder": "Nodes"}})
    assert read(site, "z_m") == [(9,), (None,), (None,)]


def test_geojson_may_name_a_projection(surveyed):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    site = surveyed(geojson([({"id": 1.5}, "Point", [500000, 0])], crs=crs))
    assert read(site, "id", "lon_deg", "lat_deg") == [("1.5", pytest.approx(9), 0)]


# The one warning that each of these surveys gets. Grenoble's is a room, and is really in metres.
DOUBTS = {
    "ttn_zurich_gateways": "heights far off",
    "iotlab_grenoble": "could be degrees",
    "pnezd_topo": "map grid",
}


@pytest.mark.parametrize(
    ("name", "count", "places", "first"),
    [
        ("intel_lab.txt", 54, 54, ("1", 21.5, 23)),
        ("iotlab_grenoble.csv", 250, 249, ("14-15-92-00-12-91-b2-ce", 4.25, 27.67)),
        ("trentino_field_sensors.csv", 18, 18, ("1", 11.08839, 46.31213)),
        ("ttn_zurich_gateways.csv", 134, 117, ("16", 8.52358, 47.3133)),
        ("ttn_zurich_gateways.geojson", 134, 117, ("16", 8.52358, 47.3133)),
        ("pnezd_topo.csv", 1503, None, ("1", 569633.1229, 1981537.847)),
        ("garmin_etrex10.gpx", 24, 24, ("022", -121.905337, 36.621911)),
        ("garmin_basecamp.gpx", 2, 2, ("Hwy 119", -105.46585, 39.97387)),
        ("google_earth_web_one_point.kml", 1, 1, ("Clark University", -71.82396, 42.25219)),
    ],
)
def test_real_surveys_start_sites_that_plan(cli, tmp_path, name, count, places, first):
    result = cli("init", "--from", shared(f"sites/{name}"), "new/site.yaml")
    doubt = DOUBTS.get(name.partition(".")[0], "")
    assert (result.returncode, result.stderr.count("warning")) == (0, int(bool(doubt)))
    assert doubt in result.stderr
    nodes = planner.load_site(tmp_path / "new/site.yaml").nodes
    at = [(n.lon_deg, n.lat_deg) if n.x_m is None else (n.x_m, n.y_m) for n in nodes]
    assert (len(nodes), places and len(set(at))) == (count, places)
    assert (nodes[0].id, *at[0]) == pytest.approx(first, abs=1e-5)
    assert cli("plan", "new/site.yaml", "--dry-run").returncode == 0


def test_real_faults_are_pointed_out(surveyed, cli, tmp_path):
    result = cli("init", "--from", shared("sites/google_earth_pro_lines_only.kml"), "new.yaml")
    assert (result.returncode, "no points" in result.stderr) == (1, True)
    assert not (tmp_path / "new.yaml").exists()
    content, sink = shared("sites/aot_chicago_nodes.csv").read_bytes(), {"lat": 41.9, "lon": -87.6}
    site = surveyed(content, sink=sink, power_model=MODEL, node_defaults=None)
    printed = cli("plan", site).stderr
    assert "69 nodes (1, 2, 3, 5" in printed
    assert "nodes 174 and 194 are far from the rest" in printed
    assert "would be much nearer if the sign of lon were changed" in printed


def test_init_takes_a_total_stations_bare_rows(cli, tmp_path):
    (tmp_path / "job: 7.txt").write_text("1,1000,5000,10,GW\n2,1100,5000,10,N\n")
    flags = ["--column=id=1", "--column=y=2", "--column=x=3", "--position-unit=ft", "--sink=1"]
    assert "--column" in cli("init", "--from", "job: 7.txt", "s.yaml").stderr
    assert cli("init", "--from", "job: 7.txt", *flags, "s.yaml").returncode == 0
    assert read(tmp_path / "s.yaml", "id", "x_m", "y_m") == [("2", 1524, 335.28)]


def test_a_kmz_may_keep_its_points_in_linked_layers(surveyed):
    link = "<kml><NetworkLink><Link><href>layers/a.kml</href></Link></NetworkLink></kml>"
    layers = {"doc.kml": link, "layers/a.kml": KML, "layers/b.kml": KML.replace("007", "008")}
    site = surveyed(zipped(**layers))
    assert read(site, "id")[0] == ("007",)
    assert "points in layers/b.kml" in planner.check_site(site).warnings[0].cause
    assert read(surveyed(zipped(**layers), reading={"sheet": "b"}), "id")[0] == ("008",)


def test_gpx_extensions_are_columns(surveyed):
    extra = "<extensions><ogr:power_mW>0.82</ogr:power_mW><ogr:name>b</ogr:name>"
    extra += "<WaypointExtension><Temperature>21</Temperature></WaypointExtension></extensions>"
    site = surveyed(f'<gpx xmlns:ogr="o"><wpt lat="1" lon="2"><name>a</name>{extra}</wpt></gpx>')
    assert read(site, "id", "power_mw") == [("a", 0.82)]


def test_degrees_under_x_and_y_are_noticed_across_a_region(surveyed):
    site = surveyed("id,X,Y\na,8.12345,47.54321\nb,8.98765,47.01234\nc,9.55555,46.77777\n")
    assert "as if x and y were degrees" in planner.check_site(site).warnings[0].cause


@pytest.mark.parametrize(
    ("rows", "lost"),
    [
        ('a,,1,2\nb,",3,4\nc,",5,6\nd,,7,8\n', "line 4"),
        ('a,",1,2\nb,,3,4\nc,",5,6\nd,,7,8\n', "lines 3 and 4"),
        ('a,"a note,\nand, more",1,2\nb,,3,4\n', None),
    ],
)
def test_rows_between_ditto_marks_are_accounted_for(surveyed, rows, lost):
    warnings = planner.check_site(surveyed(f"id,notes,x,y\n{rows}")).warnings
    told = [w.cause.partition(":")[0] for w in warnings if "a quote on line" in w.cause]
    assert told == ([f"no node was made of {lost}"] if lost else [])
