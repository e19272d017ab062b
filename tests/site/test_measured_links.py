import gzip
import statistics
from datetime import datetime

import pytest

import planner
from planner.errors import InputError
from planner.site.append_measurement import append_measurement
from planner.site.measured_links import read_links
from planner.tables.formats import archive
from planner.tables.sections import Report
from planner.tables.text import Source
from planner.tables.yaml_tree import read_yaml
from tests.support.machine import shared

K7 = (
    '{"channels": [11, 12, 13, 14]}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n'
    "t,a,b,11,-70,1.0,100\nt,a,b,11,-70,0.6,100\nt,a,b,12,-70,0.4,10\nt,b,a,,-80,0.9,10\n"
)


@pytest.fixture
def read(tmp_path):
    def links_and_report(table="", links="t.csv", ids=("a", "b", "NA")):
        (tmp_path / "t.csv").write_bytes(table.encode() if isinstance(table, str) else table)
        model, report = read_yaml(Source("site.yaml", f"links: {links}\n"), []), Report()
        return read_links(model, tmp_path / "site.yaml", ids, report), report

    return links_and_report


@pytest.mark.parametrize(
    ("table", "delivery", "rssi_dbm"),
    [
        ("from,to,delivery\na,b,0.9", 0.9, None),
        ("src,dst,PDR (%)\na,b,90", 0.9, None),
        ("src,dst,pdr%\na,b,90", 0.9, None),
        ("src,dst,pdr (0-1)\na,b,0.9", 0.9, None),
        ("src_id,dst_id,prr_pct\na,b,90", 0.9, None),
        ("Sender;Receiver;PRR;RSSI\na;b;0,9;-70,5", 0.9, -70.5),
        ("from,to,pdr\na,b,90%\nb,a,", 0.9, None),
        ("from,to,mean_rssi_dBm\na,b,-70\na,b,-70\na,b,-76", None, -72),
        ("from,to,sent,received,rssi\na,b,30,30,-70\na,b,10,0,0\na,b,0,0,0", 0.75, -70),
        ("from,to,pdr,tx_count\na,b,1,10\na,b,1,10\na,b,0.5,20", 0.75, None),
        (gzip.compress(b"from,to,pdr\na,b,0.9", mtime=0), 0.9, None),
    ],
)
def test_tables_give_one_pooled_figure_for_each_pair(read, table, delivery, rssi_dbm):
    links, report = read(table)
    assert (report.errors, report.warnings) == ([], [])
    assert links == (pytest.approx((0, 1, delivery, rssi_dbm)),)


def test_files_and_rows_mix_and_each_direction_is_its_own(read):
    listed = "[{file: t.csv, columns: {from: 2, to: 1, rssi: 3}}, {from: a, to: b, delivery: 90 %}]"
    links, report = read("x,y,z\na,b,-80\nNA,a,-60", listed)
    assert not report.errors
    assert links == ((0, 1, 0.9, None), (0, 2, None, -60), (1, 0, None, -80))


@pytest.mark.parametrize(
    ("links", "delivery"), [("t.csv", 0.3), ("{file: t.csv, where: {channel: [11, 12]}}", 0.6)]
)
def test_a_k7_channel_that_a_pair_lacks_delivered_nothing(read, links, delivery):
    assert read(K7, links)[0][0] == pytest.approx((0, 1, delivery, -70))


@pytest.mark.parametrize(
    "header",
    [
        '"{""channels"": [11",12,13,"14]}",,,',
        '{"channels": [11, 12, 13, 14]},,,',
        '{"channels": [11, 12, 13, 14]}\n',
    ],
)
def test_a_k7_file_saved_by_a_spreadsheet_keeps_its_channels(read, header):
    rows = K7.partition("\n")[2]
    assert read(f"{header}\n{rows}")[0][0] == pytest.approx((0, 1, 0.3, -70))


def test_a_k7_row_with_no_channel_stands_for_all(read):
    assert read(K7)[0][1] == pytest.approx((1, 0, 0.9, -80))


def test_strangers_give_one_warning(read):
    links, report = read("from,to,pdr\na,b,1\na,x,1\ny,x,1")
    (warning,) = report.warnings
    assert len(links) == 1 and "nodes x and y" in warning.cause and warning.location.line == 3


@pytest.mark.parametrize(
    ("table", "cause", "line"),
    [
        ("from,to,pdr\na,b,1\nb,a,90\na,NA,80", "could be a percentage", 3),
        ("from,to,pdr\na,b,90 %\nb,a,1", "could be a percentage", 3),
        ("from,to,pdr (%)\na,b,0.9\nb,a,0.5", "look like ratios", 2),
        ("from,to,pdr (%)\na,b,101", "'101' in % is over the limit of 100 %", 2),
        ("from,to,pdr\na,b,-0.1", "under 0", 2),
        ("from,to,pdr\na,b,good", "not a percentage", 2),
        ("from,to,pdr\na,,1", "'to' is missing", 2),
        ("from,to,sent,received\na,b,5,6", "6 frames were received of 5", 2),
        ("from,to,rssi\na,b,40", "a level of 40 dBm is not below zero", 2),
        ("from,to,received\na,b,5", "no row of known column headings", 1),
        ("from,to,pdr\nx,y,1", "joins two of the site's", 1),
        ("from,to,pdr\na,a,1", "joins two of the site's", 1),
        ("from,to,pdr\n,,", "no rows", 1),
        ('{"channels": 3}\nsrc,dst,pdr\na,b,1', "k7 header", 1),
        (gzip.compress(K7.encode(), mtime=0)[:-9], "cut short", None),
    ],
)
def test_a_faulty_table_is_refused_once_at_its_line(read, table, cause, line):
    links, report = read(table)
    (error,) = report.errors
    assert not links and cause in error.cause and error.location.line == line and error.remedy


@pytest.mark.parametrize(
    ("links", "cause"),
    [
        ("{from: a, to: a, delivery: 1}", "to itself"),
        ("{from: a, to: b}", "no measurement"),
        ("{from: a, to: [b], delivery: 1}", "a single value"),
        ("{from: a, to: b, delivery: 90}", "over 1"),
        ("{from: a, to: b, received: 3}", "received, but no sent"),
        ("{from: a, to: b, delivery: 1, sent: 3, received: 3}", "both"),
        ("{file: t.csv, exclude: a}", "no ids"),
    ],
)
def test_a_faulty_entry_is_refused(read, links, cause):
    found, report = read(links=links)
    (error,) = report.errors
    assert not found and cause in error.cause


def test_unpacking_has_a_limit(read, monkeypatch):
    monkeypatch.setattr(archive, "MAX_FILE_BYTES", 100)
    assert "unpacks to more" in read(gzip.compress(K7.encode()))[1].errors[0].cause


def test_the_orchard_log_is_read_without_its_two_self_links(read):
    table = shared("networks/peach_links.k7.gz").read_bytes()
    links, report = read(table, ids=[str(n) for n in range(16)])
    (warning,) = report.warnings
    assert not report.errors and "itself" in warning.cause
    assert len(links) == 131 - 2
    assert statistics.median(link.delivery for link in links) == pytest.approx(1, abs=0.01)


def test_a_testbeds_counts_are_read(read):
    table = shared("networks/trento_links.csv").read_bytes()
    links, report = read(table, ids=[str(n) for n in range(200)])
    assert (len(links), report.errors, report.warnings) == (963, [], [])


def test_a_gzipped_table_is_never_appended_to(tmp_path):
    (path := tmp_path / "m.csv.gz").write_bytes(before := gzip.compress(b"node,date,power (mW)\n"))
    with pytest.raises(InputError, match="cannot be added"):
        append_measurement(path, "a", datetime(2026, 1, 1), {"power": 1})
    assert path.read_bytes() == before


@pytest.mark.parametrize("blank", ["", "n/a", "NaN"])
def test_a_link_with_only_blank_figures_is_named_until_the_remedy_is_followed(read, blank):
    table = f"from,to,rssi\na,b,-70\nb,a,{blank}\na,NA,{blank}"
    links, report = read(table)
    (warning,) = report.warnings
    assert len(links) == 1 and warning.cause.endswith(": a to NA") and warning.location.line == 4

    links, report = read(table, "[t.csv, {from: a, to: NA, delivery: 0 %}]")
    assert len(links) == 2 and not report.warnings


def test_an_accent_matches_however_it_was_saved(read):
    table = "from,to,pdr\ncafe\u0301,b,0.9"
    ids = ("caf\u00e9", "b")
    links, report = read(table, ids=ids)
    assert links == ((0, 1, 0.9, None),) and not report.warnings

    links, _ = read(table, "[t.csv, {from: caf\u00e9, to: b, delivery: 50 %}]", ids)
    assert links == ((0, 1, 0.5, None),)


def test_a_faulty_table_is_not_also_blamed_for_too_few_links_to_fit(site_file, tmp_path):
    (tmp_path / "t.csv").write_text("from,to,rssi\na,S,-70\nb,S,-80\na,b,weak")
    model = {"radio": "cc2538", "environment": "fitted", "links": "t.csv", "baseline": "20 uW"}
    path = site_file(
        nodes=[{"id": "a", "x": 10, "y": 0}, {"id": "b", "x": 30, "y": 0}],
        sink={"id": "S", "x": 0, "y": 0},
        power_model=model | {"report_interval": "60 s", "payload": "32 B"},
    )
    with pytest.raises(InputError) as refusal:
        planner.load_site(path)
    (problem,) = refusal.value.problems
    assert problem.location.line == 4
