"""Each node's newest measurement, from its own keys, its trace or the site's tables."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

from deploy.bundle.manifest import file_checksum
from planner import phrases
from planner.errors import InputError, Location
from planner.measurements.logs.options import Trace
from planner.measurements.logs.tolerance import MESH_FLOOR
from planner.measurements.plausible import implausibility
from planner.site.columns.measurement_columns import MEASUREMENTS, Row
from planner.site.columns.named_files import beside, portable_name
from planner.site.columns.quoting import quote_as_written
from planner.site.columns.selection import Selection, add_file
from planner.site.model.mac import LORAWAN
from planner.site.model.measurement_basis import MeasurementBasis
from planner.site.model.node import Node
from planner.site.model.reported import Reported
from planner.site.model.site import Settings
from planner.site.peaks import MeasuredTrace
from planner.site.plausibility import against_plan, is_far_from_plan
from planner.site.rest_of_board import rest_of_board_mw
from planner.tables.entry import Entry
from planner.tables.remedies import in_site_keys
from planner.tables.sections import Report, entries_of, validate
from planner.values import units
from planner.values.dates import order_shown_by, parse_moment
from planner.values.numbers import BadValueError, suggestion
from planner.values.unix_time import EPOCH

_TRACE_WITH_KEYS = "trace: {file: ..., time_unit: ms}"
_NOTED_PEAKS = 5


@dataclass(frozen=True)
class _Found:
    row: Row
    origin: str
    at: Location
    reported: Reported | None = None
    trace: MeasuredTrace | None = None
    started: datetime | None = None
    """When a log began. The row's date is when it ended."""
    rest_of_board_mw: float | None = None
    """What has been added to an Energest log's figures."""
    is_typed_in: bool = False

    @property
    def basis(self) -> MeasurementBasis:
        return MeasurementBasis(
            start=self.started,
            end=self.row.measured_on,
            rest_of_board_mw=self.rest_of_board_mw,
            is_typed_in=self.is_typed_in,
        )


def apply_measurements(
    root: Entry, path: Path, site: Settings, nodes: list[Node], entries: list[Entry], report: Report
) -> tuple[dict[str, str], dict[str, list[Reported]], dict[str, MeasurementBasis]]:
    """Put the newest measurements into `nodes`. Returns origins, logged pasts and bases."""
    if not root.get("measurements") and not any(node.trace or node.measured_on for node in nodes):
        return {}, {}, {}
    index = {node.id: i for i, node in enumerate(nodes)}
    found = [
        own
        for node, entry in zip(nodes, entries, strict=True)
        for own in _own(node, entry, path, report)
    ]
    _keep_peaks(found, nodes, index, report)
    if root.get("measurements"):
        for entry in entries_of(root, "measurements", MEASUREMENTS.item, report, bare="file"):
            found += _named(entry, path, site, nodes, index, report)
    # The sort is stable: of equal dates the later row wins, and a table wins over the node.
    by_age = sorted(found, key=lambda one: one.row.measured_on or datetime.min)
    origins = {}
    used = {one.row.id: one for one in by_age}
    _tell_rest_of_board(list(used.values()), site, nodes, index, report)
    for name, newest in used.items():
        nodes[index[name]] = _with(nodes[index[name]], newest, site, report)
        origins[name] = ", ".join(filter(None, [newest.origin, _day(newest.row.measured_on)]))
    reported: dict[str, list[Reported]] = {}
    for one in by_age:
        if one.reported:
            reported.setdefault(one.row.id, []).append(one.reported)
    return origins, reported, {name: newest.basis for name, newest in used.items()}


def _keep_peaks(
    found: list[_Found], nodes: list[Node], index: dict[str, int], report: Report
) -> None:
    """Put each trace's peak into `nodes`, unless its node states a peak current."""
    peaks = []
    for one in found:
        node = nodes[index[one.row.id]]
        if one.trace is None or node.peak_current_ma is not None or node.mains:
            continue
        nodes[index[node.id]] = node._replace(trace=one.trace)
        peak_ma = one.trace.peak_ma
        peak = phrases.current(peak_ma) if peak_ma else phrases.power(one.trace.peak_mw or 0)
        peaks.append(f"{peak} at {node.id}")
    if peaks:
        shown = ", ".join(peaks[:_NOTED_PEAKS])
        if len(peaks) > _NOTED_PEAKS:
            shown += f" and {len(peaks) - _NOTED_PEAKS:,} more"
        report.notes.append(
            f"Peaks, from the traces: {shown}. To use another, give the node a peak_current"
        )


def _named(
    entry: Entry,
    path: Path,
    site: Settings,
    nodes: list[Node],
    index: dict[str, int],
    report: Report,
) -> Iterator[_Found]:
    if not entry.keys() & {"file", "log"}:
        yield from _table_rows([entry], index, report)
        return
    from planner.site.named_logs import logged_means

    if (means := logged_means(entry, path, site.power_model.radio, nodes, report)) is None:
        add_file(entry, MEASUREMENTS, path, report, table := Selection())
        yield from _table_rows(table.entries, index, report)
    for mean in means or ():
        device = mean.device
        node = nodes[index[mean.node]]
        power_mw = device.mean_power_mw
        current_ma = device.mean_current_ma
        _question_a_far_draw(node, power_mw, current_ma, mean.file, entry.at(), report)
        reported = mean.reported
        rest_mw = None
        voltage_v = node.voltage_v or device.voltage_v
        if device.radio_on_share is not None and voltage_v:  # Only Energest tells that share.
            rest_mw = rest_of_board_mw(site, node, voltage_v)
            power_mw = power_mw and power_mw + rest_mw
            current_ma = current_ma and current_ma + rest_mw / voltage_v
            reported = reported and replace(
                reported,
                power_mw=reported.power_mw + rest_mw,
                current_ma=reported.current_ma + rest_mw / voltage_v,
            )
        # A logged voltage is the battery's, and must not pass for the node's own.
        if power_mw and _is_constant_power(site, node):
            current_ma = None
        elif current_ma and node.voltage_v:
            power_mw = None
        row = Row.model_construct(
            id=mean.node,
            power_mw=power_mw,
            current_ma=current_ma,
            measured_on=device.last_heard,
            duration_s=device.duration_s,
            tolerance=_logged_tolerance(site, node, device.tolerance),
        )
        yield _Found(
            row,
            mean.file,
            entry.at(),
            reported,
            started=device.first_heard,
            rest_of_board_mw=rest_mw,
        )


def _logged_tolerance(site: Settings, node: Node, of_log: float | None) -> float | None:
    """The log's own tolerance, raised to the node's if it states one, or else to a mesh's floor."""
    least = node.tolerance
    if least is None:
        has_no_mesh = node.is_standalone or site.power_model.mac_type == LORAWAN
        least = 0.0 if has_no_mesh else MESH_FLOOR
    return min(1.0, max(of_log or 0, least)) or None


def _tell_rest_of_board(
    used: list[_Found], site: Settings, nodes: list[Node], index: dict[str, int], report: Report
) -> None:
    """Say what was added to Energest's figures, and where the site gives no baseline to add."""
    counted = [one for one in used if one.rest_of_board_mw is not None]
    counted = [one for one in counted if not nodes[index[one.row.id]].mains]
    if added := [one for one in counted if one.rest_of_board_mw]:
        added_mw = [one.rest_of_board_mw or 0 for one in added]
        ends = dict.fromkeys(map(phrases.power, (min(added_mw), max(added_mw))))
        cause = (
            f"Energest counts only the MCU and the radio, so {' to '.join(ends)} is added to "
            f"{phrases.nodes([one.row.id for one in added], 5)} for the rest of the board"
        )
        remedy = (
            "This is the site's baseline and activities, minus what Energest already counts. "
            "Check those figures."
        )
        report.warn(cause, remedy, added[0].at)
    bare = [one for one in counted if not nodes[index[one.row.id]].baseline]
    if bare and not site.power_model.baseline:
        cause = (
            "the rest of the board (sensors, regulator, LEDs) is not counted for "
            f"{phrases.nodes([one.row.id for one in bare], 5)}: Energest leaves it out, and the "
            "site gives no baseline"
        )
        remedy = "Under power_model, add what the board draws at rest, as in 'baseline: 60 uW'."
        report.warn(cause, remedy, bare[0].at)


def _question_a_far_draw(
    node: Node,
    power_mw: float | None,
    current_ma: float | None,
    file: str,
    at: Location,
    report: Report,
) -> None:
    """Warn if a log's mean is nothing like the figure that the node states."""
    ratio = 1.0
    if current_ma and node.current_ma:
        ratio = current_ma / node.current_ma
    elif power_mw and node.measured_mw:
        ratio = power_mw / node.measured_mw
    if is_far_from_plan(ratio):
        report.warn(
            f"according to {file}, node {node.id} draws {against_plan(ratio)} what the site states",
            "The log is used. If the log holds a current that the node measures, and not the "
            "node's own current, remove it from 'measurements'.",
            at,
        )


def _is_constant_power(site: Settings, node: Node) -> bool:
    radio = site.radio_of(node)
    supply = site.supply_of(node)
    stated = supply.model_fields_set & {"load", "efficiency"}
    has_chip = radio.is_chip and not node.is_standalone
    usual = radio.load if has_chip and not stated else supply.load
    return (node.load or usual) == "power"


def _day(moment: datetime | None) -> str:
    return moment.isoformat(" ", "minutes").removesuffix(" 00:00") if moment else ""


def _own(node: Node, entry: Entry, path: Path, report: Report) -> Iterator[_Found]:
    if node.trace:
        try:
            yield _traced(node, node.trace, entry.at("trace"), path, report)
        except InputError as error:
            report.errors.extend(error.problems)
    elif node.measured_mw is not None:
        row = Row.model_construct(
            id=node.id,
            power_mw=node.power_mw,
            current_ma=node.current_ma,
            measured_on=node.measured_on,
        )
        at = entry.at("power" if "power" in entry else "current")
        yield _Found(row, _origin(at), at, is_typed_in=node.measured_on is None)


def _traced(node: Node, trace: Trace, at: Location, path: Path, report: Report) -> _Found:
    from planner.measurements.logs.read import read_trace

    file = beside(path, trace.file)
    if_several = f"Name it for the whole site: 'measurements: {trace.file}'."
    try:
        mean = read_trace(file, trace, at, if_several)
    except InputError as error:
        problems = [in_site_keys(problem, _TRACE_WITH_KEYS) for problem in error.problems]
        raise InputError.of(problems) from None
    report.checksums[portable_name(trace.file)] = file_checksum(file)
    report.warnings += [in_site_keys(warning, _TRACE_WITH_KEYS) for warning in mean.warnings]
    power_mw = mean.mean_power_mw
    current_ma = mean.mean_current_ma
    dimension = units.CURRENT if power_mw is None else units.POWER
    value = (current_ma or 0) if power_mw is None else power_mw
    if fault := implausibility(value, dimension):
        raise InputError(f"the trace's mean {fault}", "Check the trace and its units.", at)
    row = Row.model_construct(
        id=node.id,
        power_mw=power_mw,
        current_ma=current_ma,
        measured_on=node.measured_on or mean.started,
        duration_s=mean.duration_s,
    )
    measured = MeasuredTrace.model_construct(
        **vars(trace), peak_ma=mean.peak_current_ma, peak_mw=mean.peak_power_mw
    )
    return _Found(row, portable_name(trace.file), at, trace=measured)


def _origin(at: Location) -> str:
    return f"{Path(at.file).name}:{at.line}" if at.line else Path(at.file).name


def _table_rows(rows: list[Entry], index: dict[str, int], report: Report) -> Iterator[_Found]:
    _settle_date_order(rows)
    strangers: set[str] = set()
    for entry in rows:
        if not entry.keys() & {"power", "current"}:
            continue
        errors_before = len(report.errors)
        row = validate(Row, entry, report)
        quote_as_written(report, errors_before, [entry])
        if not row:
            continue
        # An apostrophe may only be there to keep a spreadsheet from running the id.
        known = next((n for n in (row.id, row.id.removeprefix("'")) if n in index), None)
        if known is None and row.id not in strangers and len(strangers) < 20:
            strangers.add(row.id)
            cause = f"the site has no node '{row.id}', so this measurement is not used"
            report.warn(cause, suggestion(row.id, list(index)[:2000]), entry.at())
        elif known is not None and (row.power_mw or row.current_ma):
            origin = _origin(entry.at()) + (f" ({row.source})" if row.source else "")
            yield _Found(row.model_copy(update={"id": known}), origin, entry.at())


def _settle_date_order(rows: list[Entry]) -> None:
    """Rewrite 02/03/2026 with the year first, if another row's date shows the order."""
    from planner.measurements.logs.times import date_seconds

    dated = [row for row in rows if isinstance(row.get("date"), str)]
    if not (order := order_shown_by(row["date"] for row in dated)):
        return
    for row in dated:
        try:
            parse_moment(row["date"])
        except BadValueError:
            # A date that is faulty in either order is left to be reported with its row.
            with suppress(BadValueError):
                seconds = date_seconds(row["date"], order)
                row["date"] = (EPOCH + timedelta(seconds=seconds)).isoformat()


def _with(node: Node, found: _Found, site: Settings, report: Report) -> Node:
    row = found.row
    voltage_v = found.row.voltage_v or node.voltage_v
    if row.power_mw and row.current_ma:
        voltage_v = row.power_mw / row.current_ma
    if row.power_mw is None and voltage_v is None:
        report.error(
            f"the current of node {node.id} needs the voltage that it was measured at",
            "Add it beside the current, or for all nodes: node_defaults: {voltage: 3.3 V}",
            found.at,
        )
    if row.duration_s is not None:
        from planner.measurements.logs.trace import too_short

        interval_s = node.report_interval_s or site.power_model.report_interval_s
        report.warnings += too_short(row.duration_s, interval_s, found.at)
    power_mw = row.power_mw
    current_ma = row.current_ma
    states_voltage = bool(row.voltage_v or (power_mw and current_ma))
    if node.load == "current" and states_voltage and voltage_v:
        # A constant current stays one, unless the row says that there is a switching regulator.
        power_mw = power_mw or (current_ma or 0) * voltage_v
        if (row.efficiency or 1) == 1:
            current_ma = current_ma or power_mw / voltage_v
            power_mw = None
    return node._replace(
        power_mw=power_mw,
        current_ma=current_ma if power_mw is None else None,
        voltage_v=voltage_v,
        tolerance=node.tolerance if row.tolerance is None else row.tolerance,
        efficiency=row.efficiency or node.efficiency,
    )
