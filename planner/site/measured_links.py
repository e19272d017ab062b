"""Read the links that a site has measured, and pool them to one figure for each direction.

Each row of a table, or of the site file, is a sample of one directed link. A link's delivery ratio
and its RSSI are the means of its samples, weighted by the number of frames behind each.
"""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from planner import phrases
from planner.errors import InputError
from planner.site.columns.link_columns import LINKS, LinkRow
from planner.site.columns.quoting import quote_as_written
from planner.site.columns.selection import Selection, add_file
from planner.site.model.link import MeasuredLink
from planner.tables.entry import Entry
from planner.tables.formats.k7 import k7_channels
from planner.tables.sections import Report, entries_of, validate_columns
from planner.values.numbers import suggestion
from planner.values.units import split_quantity

__all__ = ["LinkRow", "read_links"]

_MOST_IDS_TO_SUGGEST_FROM = 2000
"""Only this many ids are searched for a near match to a misspelt one, to keep large sites quick."""


class _Sample(NamedTuple):
    """One measurement of one directed link."""

    ends: tuple[str, str]
    """The names of the sender and the receiver."""
    channel: int | None
    delivery: float | None
    """The share of frames that arrived, from 0 to 1."""
    rssi_dbm: float | None
    weight: float
    """The frames sent, or 1 if that is not known, times the number of identical rows."""
    entry: Entry
    """The row that it was read from."""


def read_links(
    model: Entry, path: Path, ids: Sequence[str], report: Report
) -> tuple[MeasuredLink, ...]:
    """Read `links` from `model`, which is the site's `power_model`.

    `ids` are those of the nodes and then the sinks. The links' ends are indices into them.
    """
    # An apostrophe may only be there to stop a spreadsheet from running the id as a formula.
    index = {f"'{name}": i for i, name in enumerate(ids)}
    # An accented letter can be saved as one character or as two, and both look the same.
    for form in ("NFC", "NFD"):
        index |= {unicodedata.normalize(form, name): i for i, name in enumerate(ids)}
    index |= {name: i for i, name in enumerate(ids)}
    samples = _read_samples(model, path, index, report)

    by_pair = defaultdict(list)
    unknown: dict[str, Entry] = {}
    for sample in samples:
        sender, receiver = sample.ends
        if sender in index and receiver in index:
            by_pair[index[sender], index[receiver]].append(sample)
            continue
        for name in sample.ends:
            if name not in index:
                unknown.setdefault(name, sample.entry)
    if unknown:
        _warn_of_unknown_ends(unknown, ids, report)

    return tuple(
        MeasuredLink(sender, receiver, _mean_delivery(of_pair), _mean_rssi_dbm(of_pair))
        for (sender, receiver), of_pair in sorted(by_pair.items())
    )


def _read_samples(model: Entry, path: Path, index: dict[str, int], report: Report) -> list[_Sample]:
    """Gather the samples of the tables that `links` names, and of the rows written under it."""
    from_tables = []
    table_rows: list[Entry] = []
    written = []
    for entry in entries_of(model, "links", LINKS.item, report, bare="file"):
        if "file" in entry:
            rows = _table_rows(entry, path, report)
            if rows is not None and (samples := _from_table(entry, rows, index, report)):
                from_tables += samples
                table_rows += rows
        else:
            written += _from_row(entry, report)
    # A row in the site is a correction, which a table's thousands of frames must not outweigh.
    corrected = {_places(sample.ends, index) for sample in written}
    kept = [sample for sample in from_tables if _places(sample.ends, index) not in corrected]
    _warn_of_blank_links(table_rows, kept + written, index, report)
    return kept + written


def _places(ends: tuple[str, str], index: dict[str, int]) -> tuple[int | str, int | str]:
    """Return the index of each end, however its id is spelt. An unknown end keeps its name."""
    sender, receiver = ends
    return index.get(sender, sender), index.get(receiver, receiver)


def _warn_of_blank_links(
    rows: Sequence[Entry], samples: Sequence[_Sample], index: dict[str, int], report: Report
) -> None:
    """Warn of links that a table lists, but that have no measurement in either direction.

    A surveyor may leave the cell blank where nothing was heard, and the model may use that link.
    """
    measured = {frozenset(_places(ends, index)) for ends in {sample.ends for sample in samples}}
    first_row_of: dict[tuple[str, str], Entry] = {}
    for row in rows:
        first_row_of.setdefault((row["from"], row["to"]), row)
    blank = [
        (sender, receiver)
        for sender, receiver in first_row_of
        if sender in index and receiver in index and sender != receiver
        if frozenset((index[sender], index[receiver])) not in measured
    ]
    if not blank:
        return
    links = phrases.listing((f"{sender} to {receiver}" for sender, receiver in blank), 6)
    report.warn(
        f"these links have no measurement, so they are treated as not listed: {links}",
        "If nothing was heard on a link, give it a delivery of 0 %. Otherwise remove its rows.",
        first_row_of[blank[0]].at(),
    )


def _warn_of_unknown_ends(unknown: dict[str, Entry], ids: Sequence[str], report: Report) -> None:
    """`unknown` has each name that the site lacks, with the first row that uses it."""
    names = list(unknown)
    cause = f"the links of {phrases.nodes(names)} are ignored, because the site has no such id"
    remedy = suggestion(names[0], ids[:_MOST_IDS_TO_SUGGEST_FROM])
    report.warn(cause, remedy, unknown[names[0]].at())


def _from_row(entry: Entry, report: Report) -> list[_Sample]:
    """Read a link that is written in the site file. It gives one sample, or none if faulty."""
    errors = len(report.errors)
    samples = _samples([entry], report)
    if not samples and len(report.errors) == errors:
        remedy = "Give it a delivery, or sent and received, or an rssi."
        report.error("this link has no measurement", remedy, entry.at())
    if samples and entry["from"] == entry["to"]:
        report.error(f"this row links '{entry['to']}' to itself", "Check from and to.", entry.at())
        return []
    return samples


def _table_rows(named: Entry, path: Path, report: Report) -> Sequence[Entry] | None:
    """Read the table that the entry `named` refers to. Return None if it is faulty."""
    errors_before = len(report.errors)
    selection = Selection()
    add_file(named, LINKS, path, report, selection)
    is_sound = selection.is_whole and len(report.errors) == errors_before
    return selection.entries if is_sound else None


def _from_table(
    named: Entry, rows: Sequence[Entry], index: dict[str, int], report: Report
) -> list[_Sample]:
    """Turn the rows of the table `named` into samples. A table with a faulty row gives none."""
    errors_before = len(report.errors)
    try:
        _check_scale(rows)
        channels = k7_channels(rows[0].source) if rows else set()
    except InputError as error:
        report.errors.extend(error.problems)
        return []
    samples = _samples(rows, report)
    if len(report.errors) > errors_before:
        return []

    samples = _without_self_links(samples, report)
    if not any(sample.ends[0] in index and sample.ends[1] in index for sample in samples):
        _report_unrelated_table(named, samples, report)
        return []
    channels = _selected_channels(named, channels, samples)
    return _across_channels(samples, channels) if channels else samples


def _without_self_links(samples: list[_Sample], report: Report) -> list[_Sample]:
    """Drop links from a node to itself, with a warning.

    They are not errors, because real logs hold a few and nobody should have to edit a log.
    """
    loops = [sample for sample in samples if sample.ends[0] == sample.ends[1]]
    if not loops:
        return samples
    looped_ids = list(dict.fromkeys(sample.ends[0] for sample in loops))
    cause = f"rows that link a node to itself are not used: {phrases.nodes(looped_ids)}"
    report.warn(cause, "Check from and to.", loops[0].entry.at())
    return [sample for sample in samples if sample.ends[0] != sample.ends[1]]


def _report_unrelated_table(named: Entry, samples: list[_Sample], report: Report) -> None:
    names = dict.fromkeys(name for sample in samples for name in sample.ends)
    listed = phrases.listing(names, 6)
    report.error(
        f"no measured link in {named['file']} joins two of the site's nodes or sinks",
        f"Use the site's ids in that file. It now has {listed}."
        if listed
        else "Fill in a delivery or an rssi for each link.",
        named.at("file"),
    )


def _selected_channels(named: Entry, channels: set[int], samples: list[_Sample]) -> set[int]:
    """Leave out the channels that the site's `where` filters away, as those have not failed."""
    if channels and "channel" in map(str.casefold, named.get("where", ())):
        return channels & {sample.channel for sample in samples}
    return channels


def _check_scale(rows: Sequence[Entry]) -> None:
    """Raise InputError, once for the column, if deliveries might be on either of two scales.

    A delivery may be a ratio or a percentage. Taking 1 % for 100 %, or the reverse, would otherwise
    pass unseen.
    """
    # The rows are taken in reverse, so that the first row with each text is the one that stays.
    first_row_with = {row.get("delivery", ""): row for row in reversed(rows)}
    bare: dict[float, Entry] = {}
    percentages: dict[float, Entry] = {}
    for text, row in first_row_with.items():
        number, unit = split_quantity(text)
        try:
            value = float(number.replace(",", "."))
        except ValueError:
            continue  # It is missing, or will be reported with the row's other faults.
        if unit:
            percentages[value] = row
        elif value != 0:  # Zero means the same on both scales.
            bare[value] = row
    if bare and (percentages or 2 <= max(bare) <= 100):
        row = bare[max(bare)]
        cause = f"delivery: '{row['delivery']}' could be a percentage, but has no % sign"
        remedy = (
            "If the column holds percentages, put (%) in its heading, or add "
            "units: {delivery: '%'}. Otherwise write every delivery from 0 to 1."
        )
        raise InputError(cause, remedy, row.at())
    if percentages and 0 < max(percentages) <= 1:
        row = percentages[max(percentages)]
        cause = "delivery: no link is over 1 %, so these look like ratios from 0 to 1"
        raise InputError(cause, "Remove the %, or multiply by 100.", row.at())


def _samples(rows: Sequence[Entry], report: Report) -> list[_Sample]:
    """Validate rows, and return a sample for each distinct one that holds a measurement."""
    distinct, repeats = _distinct_rows(rows)
    errors = len(report.errors)
    columns = validate_columns(LinkRow, distinct, distinct, report)
    quote_as_written(report, errors, distinct)
    if len(report.errors) > errors:
        return []
    samples = []
    for entry, times, *values in zip(distinct, repeats, *columns.values(), strict=True):
        sender, receiver, delivery, sent, received, rssi_dbm, channel = values
        if received is not None:
            if fault := _fault_in_counts(delivery, sent, received):
                report.error(*fault, entry.at("received"))
                continue
            delivery = received / sent if sent else None
        if delivery == 0:
            rssi_dbm = None  # With nothing heard, a level can only be a placeholder.
        if sent == 0 or (delivery is None and rssi_dbm is None):
            continue
        if rssi_dbm is not None and rssi_dbm >= 0:
            remedy = "Write it in dBm, such as -82 dBm, and not as the radio's raw reading."
            cause = f"rssi: a level of {rssi_dbm:g} dBm is not below zero"
            report.error(cause, remedy, entry.at("rssi"))
            continue
        weight = times * (sent or 1)
        samples.append(
            _Sample(
                ends=(sender, receiver),
                channel=channel,
                delivery=delivery,
                rssi_dbm=rssi_dbm,
                weight=weight,
                entry=entry,
            )
        )
    return samples


def _distinct_rows(rows: Sequence[Entry]) -> tuple[list[Entry], list[int]]:
    """Return the first of each set of identical rows, and the size of each set.

    A long log repeats itself, so this saves most of the work of validating it.
    """
    # A lone row may come from the site file and hold a list, which cannot be hashed.
    if len(rows) == 1:
        return [rows[0]], [1]
    contents = [(*row.keys(), *row.values()) for row in rows]
    repeats = Counter(contents)
    first_row_with = dict(zip(reversed(contents), reversed(rows), strict=True))
    return [first_row_with[content] for content in repeats], list(repeats.values())


def _fault_in_counts(
    delivery: float | None, sent: int | None, received: int
) -> tuple[str, str] | None:
    """Return the cause and the remedy, if a row's counts of frames do not make sense."""
    if delivery is not None:
        return "this link has both delivery and received", "Remove one of the two."
    if sent is None:
        return "this link has received, but no sent", "Add how many frames were sent."
    if received > sent:
        return f"{received:,} frames were received of {sent:,} sent", "Count each frame once."
    return None


def _across_channels(samples: Iterable[_Sample], channels: set[int]) -> list[_Sample]:
    """Merge each link's samples on separate channels into one sample.

    Channel hopping uses every channel equally, so the delivery is the plain mean over channels.
    A k7 file has no row for a channel on which nothing arrived, so a missing one counts as zero.
    """
    merged = []
    links: dict[tuple[str, str], dict[int, list[_Sample]]] = defaultdict(lambda: defaultdict(list))
    for sample in samples:
        if sample.channel is None or sample.delivery is None:
            merged.append(sample)
        else:
            links[sample.ends][sample.channel].append(sample)
    for by_channel in links.values():
        of_link = [sample for on_channel in by_channel.values() for sample in on_channel]
        total_delivery = sum(_mean_delivery(on_channel) or 0 for on_channel in by_channel.values())
        channel_count = len(channels | by_channel.keys())
        merged.append(
            of_link[0]._replace(
                delivery=total_delivery / channel_count,
                rssi_dbm=_mean_rssi_dbm(of_link),
                weight=sum(sample.weight for sample in of_link),
            )
        )
    return merged


def _mean_delivery(samples: Sequence[_Sample]) -> float | None:
    return _mean([(s.delivery, s.weight) for s in samples if s.delivery is not None])


def _mean_rssi_dbm(samples: Sequence[_Sample]) -> float | None:
    return _mean([(s.rssi_dbm, s.weight) for s in samples if s.rssi_dbm is not None])


def _mean(weighted: Sequence[tuple[float, float]]) -> float | None:
    """Return the weighted mean of (value, weight) pairs, or None if there are none."""
    if not weighted:
        return None
    return sum(value * weight for value, weight in weighted) / sum(w for _, w in weighted)
