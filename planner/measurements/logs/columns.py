"""Which column of a table holds which signal."""

from collections.abc import Mapping

from planner.errors import InputError, Location, Problem
from planner.measurements.logs import signals
from planner.measurements.logs.options import NO_COLUMN, LogOptions
from planner.measurements.logs.signals import COUNTERS, DRAWS, NOT_THE_MEAN, SHUNT, SUPPLY
from planner.measurements.logs.stated_units import heading_unit
from planner.measurements.logs.table import Table
from planner.tables.headings import column_index
from planner.tables.remedies import FlagRemedy, Setting
from planner.values import units
from planner.values.numbers import BadValueError


class ColumnChooser:
    """`labels` are the headings, each with the unit that its rows state, if they state one."""

    def __init__(
        self, table: Table, labels: list[str], options: LogOptions, warnings: list[Problem]
    ) -> None:
        self._table = table
        self._labels = labels
        self._options = options
        self._warnings = warnings
        self._found = _named(table)

    def choose(self) -> dict[str, int]:
        """By signal, and for "node"."""
        found = self._found
        for role in ("time", "node"):
            heading = self._table.format.headings.get(role)
            if role not in found and heading in self._free().values():
                found[role] = self._labels.index(heading or "")
        if self._options.shunt_ohm and "current" not in found:
            found["current"] = _shunt(self._free(), self._table.at)
        self._take("time", self._ranks("time") or self._doubtful("time"))
        if self._options.interval_s:
            found.pop("time", None)
        self._choose_node()
        self._choose_battery_levels()
        # A column that is asked for must not be overruled by one that merely stands beside it.
        has_no_draw = any(getattr(self._options, f"{s}_column") == NO_COLUMN for s in DRAWS)
        if not (found.keys() & set(DRAWS) or has_no_draw):
            self._choose_draws()
        self._take("voltage", self._on_the_draws_channel("voltage"))
        self._take("temperature", self._ranks("temperature"))
        return found

    def _free(self) -> dict[int, str]:
        taken = self._found.values()
        return {index: label for index, label in enumerate(self._labels) if index not in taken}

    def _ranks(self, signal: str) -> dict[int, int]:
        ranks = {index: signals.rank(signal, label) for index, label in self._free().items()}
        return {index: rank for index, rank in ranks.items() if rank}

    def _doubtful(self, signal: str) -> dict[int, int]:
        """For want of better: the columns that have the signal's name or its unit."""
        dimension = signals.DIMENSIONS[signal]
        ranks = {}
        for index, label in self._free().items():
            has_unit = bool(dimension.factor(heading_unit(label, dimension)))
            rank = 2 * has_unit + signals.is_named(signal, label)
            if rank and not signals.words_of(label) & {*NOT_THE_MEAN, "shunt"}:
                ranks[index] = rank
        return ranks

    def _take(self, signal: str, ranks: Mapping[int, int]) -> None:
        if signal in self._found or not ranks:
            return
        best = max(ranks, key=ranks.__getitem__)
        self._found[signal] = best
        is_tied = list(ranks.values()).count(ranks[best]) > 1
        if is_tied and signal not in ("time", "temperature"):
            cause = f"several columns hold a {signal}, and '{self._table.headings[best]}' is used"
            setting = Setting(f"{'percent' if signal == 'level' else signal}_column")
            self._warn(cause, FlagRemedy("To use another column, name it with {}.", setting))

    def _warn(self, cause: str, remedy: str) -> None:
        self._warnings.append(Problem(cause, remedy, self._table.at))

    def _choose_node(self) -> None:
        if "node" in self._found:
            return
        ranks = {index: signals.node_rank(self._table.meanings[index]) for index in self._free()}
        is_timed = "time" in self._found or self._options.interval_s
        for index in sorted(ranks, key=lambda index: -ranks[index]):
            cells = self._table.first_cells[index]
            numbers_the_rows = is_timed and len(set(cells)) == len(cells) > 1
            if ranks[index] > 1 or (ranks[index] and not numbers_the_rows):
                self._found["node"] = index
                return

    def _choose_battery_levels(self) -> None:
        """A flag can say whether a battery's reading with no unit is a voltage or a percentage."""
        options = self._options
        kinds = {index: signals.battery_signal(label) for index, label in self._free().items()}
        self._take("percent", {index: 1 for index, kind in kinds.items() if kind == "percent"})
        levels = {index: 1 for index, kind in kinds.items() if kind == "level"}
        if options.charge_unit:
            levels = {index: 1 for index in levels if index not in self._ranks("charge")}
        has_voltage = "voltage" in self._found or bool(self._ranks("voltage").keys() - levels)
        if options.voltage_unit and not has_voltage:
            self._take("voltage", levels)
        elif options.percent_full:
            self._take("percent", levels)
        elif not self._found.keys() & {"voltage", "percent"}:
            self._take("level", levels)

    def _choose_draws(self) -> None:
        """A node's counter misses nothing between reports, but a meter's repeats its samples."""
        draws = [signal for signal in DRAWS if self._ranks(signal)]
        if not draws:
            self._choose_doubtful_draw()
            return
        flagged = [signal for signal in draws if getattr(self._options, f"{signal}_unit")]
        usable = [s for s in draws if s in flagged or self._has_unit(s)] or draws
        counters = [signal for signal in usable if signal in COUNTERS]
        samples = [signal for signal in usable if signal not in COUNTERS]
        by_counter = {"node", "time"} <= self._found.keys() and set(flagged) <= set(COUNTERS)
        for signal in (counters or samples) if by_counter else (samples or counters):
            self._take(signal, self._on_the_draws_channel(signal))

    def _has_unit(self, signal: str) -> bool:
        return any(signals.unit_of(signal, self._labels[index]) for index in self._ranks(signal))

    def _choose_doubtful_draw(self) -> None:
        """A meter may be on a solar panel, but a panel's current is never a battery's draw."""
        is_of_a_battery = "node" in self._found or any(
            signals.words_of(label) & signals.BATTERY for label in self._labels
        )
        for signal in ("current", "power"):
            ranks = self._doubtful(signal)
            if is_of_a_battery:
                ranks = {
                    index: rank
                    for index, rank in ranks.items()
                    if signals.channel_of(signal, self._labels[index]) <= SUPPLY
                }
            self._take(signal, ranks)

    def _on_the_draws_channel(self, signal: str) -> dict[int, int]:
        """The columns of the same channel or, failing that, those that name no other."""
        ranks = self._ranks(signal)
        if signal == "voltage":
            ranks = {i: r for i, r in ranks.items() if not signals.battery_signal(self._labels[i])}
        lead = next((name for name in ("current", "power") if name in self._found), None)
        if signal in self._found or not ranks or lead is None:
            return ranks
        channel = signals.channel_of(lead, self._labels[self._found[lead]])
        channels = {index: signals.channel_of(signal, self._labels[index]) for index in ranks}
        fitting = [index for index in ranks if channels[index] == channel]
        fitting = fitting or [index for index in ranks if channels[index] - SUPPLY <= channel]
        # A scope's second probe could be on anything.
        if not (fitting or channel - SUPPLY or self._options.shunt_ohm):
            return ranks
        if not fitting:
            self._warn_of_other_channel(signal, max(ranks, key=ranks.__getitem__), lead)
        return {index: ranks[index] for index in fitting}

    def _warn_of_other_channel(self, signal: str, index: int, lead: str) -> None:
        if signal == "voltage" and self._options.voltage_v:
            return
        headings = self._table.headings
        draw = headings[self._found[lead]]
        self._warn(
            f"'{headings[index]}' is not used, because it may not belong to '{draw}'",
            FlagRemedy("If it does, name it with {}.", Setting(f"{signal}_column")),
        )


def no_samples(table: Table, labels: list[str]) -> InputError:
    cause = "no column of current or power was found"
    remedy = FlagRemedy(
        "Name one with {} or {}.", Setting("current_column"), Setting("power_column")
    )
    if volts := [table.headings[i] for i, label in enumerate(labels) if _is_in_volts(label)]:
        cause += f": '{volts[0]}' is in volts"
        remedy = FlagRemedy(
            "{} For the voltage across a shunt, add {}, as in {}.",
            remedy,
            Setting("shunt"),
            Setting("shunt", "1ohm"),
        )
    return InputError(cause, remedy, table.at)


def _named(table: Table) -> dict[str, int]:
    found: dict[str, int] = {}
    for signal, name in table.named.items():
        if name == NO_COLUMN and signal in DRAWS:
            continue
        try:
            index = column_index(name, table.headings)
        except BadValueError as error:
            raise InputError(error.cause, error.remedy, table.at) from None
        if twin := next((s for s, i in found.items() if i == index), None):
            cause = f"'{table.headings[index]}' is named as both the {twin} and the {signal}"
            remedy = FlagRemedy(
                "Change {} or {}.", Setting(f"{twin}_column"), Setting(f"{signal}_column")
            )
            raise InputError(cause, remedy, table.at)
        found[signal] = index
    return found


def _shunt(free: Mapping[int, str], at: Location) -> int:
    words = {i: signals.name_words("voltage", label) for i, label in free.items()}
    volts = [i for i in free if _is_in_volts(free[i]) and not words[i] & (SUPPLY | NOT_THE_MEAN)]
    # Beside a column of current, a plain voltage is the supply.
    if any(signals.rank("current", label) for label in free.values()):
        volts = [i for i in volts if words[i] & SHUNT]
    likely = [i for i in volts if words[i] & SHUNT] or volts
    if len(likely) != 1:
        cause = f"{'several columns' if likely else 'no column'} could be the shunt's voltage"
        raise InputError(
            cause,
            FlagRemedy(
                "Name the column with {}, or leave out {}.",
                Setting("current_column"),
                Setting("shunt"),
            ),
            at,
        )
    return likely[0]


def _is_in_volts(heading: str) -> bool:
    return bool(units.VOLTAGE.factor(heading_unit(heading, units.VOLTAGE)))
