"""Logs whose headings are not in English, and the advice for headings that are not known."""

import re
import shlex

import pytest

import planner
from planner.errors import InputError
from planner.measurements.logs.by_device import TIMES_ONLY
from planner.measurements.logs.options import LogOptions
from planner.measurements.logs.read import read_log

DAYS = ["13.06.2026 08:00", "14.06.2026 08:00", "15.06.2026 08:00"]
PERCENTS = {"a": ["90", "89", "88"], "b": ["70", "69", "68"]}
VOLTS = {"a": ["3,10", "3,09", "3,08"], "b": ["2,90", "2,89", "2,88"]}
LAST_PERCENTS = {"a": 88, "b": 68}
LAST_VOLTS = {"a": 3.08, "b": 2.88}


def by_rows(readings, unit=""):
    return [f"{day};{n};{readings[n][i]}{unit}" for i, day in enumerate(DAYS) for n in readings]


def by_columns(readings, unit=""):
    return [f"{d};{readings['a'][i]}{unit};{readings['b'][i]}{unit}" for i, d in enumerate(DAYS)]


def last_readings(path, options=None):
    devices = planner.measure_log(path, options).devices
    return {one.id: one.last_battery_percent or one.last_voltage_v for one in devices}


def refusal(path, options=None):
    with pytest.raises(InputError) as caught:
        planner.measure_log(path, options)
    return caught.value.problems[0]


def flags_in(remedy):
    pairs = re.findall(r'--([a-z-]+) ("[^"]*"|[^ .]+)', remedy)
    return {flag.replace("-", "_"): shlex.split(value)[0] for flag, value in pairs}


@pytest.mark.parametrize(
    "headings",
    [
        "Datum;Gerät;Batterie (%)",
        "Zeitstempel;Gerätename;Akkustand",
        "Date;Nom de l'appareil;Niveau de batterie (%)",
        "Fecha y hora;Nombre del dispositivo;Batería (%)",
        "Data;Nodo;Livello della batteria",
        "Data;Nó;Nível da bateria (%)",
        "Zeit;Geräte-ID;Ladezustand in %",
    ],
)
def test_percentages_in_five_languages(saved, headings):
    log = planner.measure_log(saved(headings, *by_rows(PERCENTS)))
    assert {one.id: one.last_battery_percent for one in log.devices} == LAST_PERCENTS
    assert sorted(log.columns.values()) == sorted(headings.split(";"))
    assert not log.warnings


@pytest.mark.parametrize(
    "headings",
    [
        "Zeit;Knoten;Solarstrom (mA);Strom (mA);Solarspannung (V);Spannung (V);Temperatur (°C)",
        "Horodatage;Capteur;Courant solaire (mA);Courant (mA);Tension solaire;Tension;Température",
        "Fecha;Nodo;Corriente panel (mA);Corriente_mA;Tensión solar (V);Voltaje;Temperatura",
    ],
)
def test_a_solar_panel_is_not_taken_for_the_node(saved, headings):
    log = planner.measure_log(saved(headings, *(f"{day};a;40;0,2;5,5;3,0;7" for day in DAYS)))
    (device,) = log.devices
    assert (device.id, device.mean_current_ma) == ("a", pytest.approx(0.2))
    assert device.mean_power_mw == pytest.approx(0.6)
    assert device.series.temperature_c[0] == 7


def test_a_date_and_a_clock_are_added_together(saved):
    rows = [f"13.06.2026;{hour}:00;a;3,1" for hour in (10, 11, 12)]
    (device,) = planner.measure_log(saved("Datum;Uhrzeit;Gerät;Spannung", *rows)).devices
    assert str(device.last_heard) == "2026-06-13 12:00:00"


def test_a_log_that_is_read_in_english_gains_no_columns(saved):
    rows = [f"{row};50" for row in by_rows(VOLTS)]
    log = planner.measure_log(saved("time;node;vbat;Batterie (%)", *rows))
    assert log.passed_over == ("Batterie (%)",)


def test_a_log_of_times_alone_is_read_as_before_and_gains_a_warning(saved):
    path = saved("time;node;Batterie (%)", *by_rows(PERCENTS))
    log = read_log(path, LogOptions.model_validate({}))
    assert (log.kind, log.file) == (TIMES_ONLY, str(path))
    assert flags_in(log.warnings[0].remedy) == {"percent_column": "Batterie (%)"}


def test_english_data_is_not_a_date(saved):
    assert "no column of times" in refusal(saved("data,current (mA)", "1,2", "2,2")).cause


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["Czas;Urządzenie;Akumulator (%)", *by_rows(PERCENTS)], LAST_PERCENTS),
        (["Czas;Urządzenie;Akumulator", *by_rows(PERCENTS)], LAST_PERCENTS),
        (["Czas;Urządzenie;Napięcie", *by_rows(VOLTS)], LAST_VOLTS),
        (["Czas;Urządzenie;Napięcie (V)", *by_rows(VOLTS)], LAST_VOLTS),
        (by_rows({"gate": PERCENTS["a"], "barn": PERCENTS["b"]}, " %"), {"gate": 88, "barn": 68}),
        (by_rows(VOLTS), LAST_VOLTS),
        (["Time;a;b", *by_columns(PERCENTS, " %")], LAST_PERCENTS),
        (["Zeit;a;b", *by_columns(PERCENTS, " %")], LAST_PERCENTS),
        (["Czas;a;b", *by_columns(PERCENTS, "%")], LAST_PERCENTS),
        (["Zeit;a Akku (%);b Akku (%)", *by_columns(PERCENTS)], LAST_PERCENTS),
        (["Time;gate;barn", *by_columns(VOLTS)], {"gate": 3.08, "barn": 2.88}),
        (["Czas;a (V);b (V)", *by_columns(VOLTS)], LAST_VOLTS),
        (["Time;101;102", *by_columns(PERCENTS)], {"101": 88, "102": 68}),
    ],
)
def test_the_flags_in_a_refusal_read_the_file(saved, lines, expected):
    path = saved(*lines)
    assert last_readings(path, flags_in(refusal(path).remedy)) == pytest.approx(expected)


def test_unknown_headings_are_not_called_missing(saved):
    problem = refusal(saved("Raport;;", "Czas;Urządzenie;Akumulator", *by_rows(PERCENTS)))
    assert (problem.cause, problem.location.line) == ("none of these headings is recognised", 2)


@pytest.mark.parametrize("time", ["Time", "Zeit", "Czas", ""])
def test_a_column_number_counts_in_the_file_as_it_is_written(saved, time):
    path = saved(f"{time};a;b", *by_columns(PERCENTS, " %"))
    assert last_readings(path, {"time_column": "1", "percent_column": "*"}) == LAST_PERCENTS
    rows = [f"{90 - i};{70 - i};{day}" for i, day in enumerate(DAYS)]
    path = saved(f"a;b;{time}", *rows)
    assert last_readings(path, {"time_column": "3", "percent_column": "*"}) == LAST_PERCENTS


@pytest.mark.parametrize("unit", [{}, {"voltage_unit": "V"}])
def test_percentages_that_are_named_as_a_voltage_lead_to_the_right_flag(saved, unit):
    path = saved("Time;a;b", *by_columns(PERCENTS, " %"))
    problem = refusal(path, {"voltage_column": "*"} | unit)
    assert '--percent-column "*" in place of --voltage-column' in problem.remedy
