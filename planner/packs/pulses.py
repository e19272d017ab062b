"""The pulses that each node's pack must give, and what to do about a cell that cannot give them.

A node's `peak_current` is the most that its pack ever sees. So it is a pulse of its own, and it
caps the others: a user who fits a capacitor states the lower current that the cells then give.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from planner import phrases
from planner.arrays import Floats
from planner.packs.candidates import safe_series_counts
from planner.packs.discharge import Temperatures, critical_temperatures, delivered, sag_v
from planner.power.radios import lorawan
from planner.site.model.hardware import Cell, Hardware
from planner.site.model.mac import LORAWAN
from planner.site.model.node import Node
from planner.site.model.site import Site
from planner.site.model.workload import Pulse
from planner.site.peaks import modelled_pulses, pulse_key

Pulses = tuple[Pulse, ...]

_LIGHT_LOAD_MA = np.array([1e-3])
_KEPT_SHARE = 0.5
"""Advice keeps the sag so small that a cell gives at least this share of what it would without."""
_MOST_STRINGS_ADVISED = 8
_HALVINGS = 30


def pulses_of(site: Site, nodes: Sequence[Node], airtime_s: Floats) -> list[Pulses]:
    """Return each node's pulses, strongest first, without those that another outdoes.

    `airtime_s` is the length of each node's LoRa uplink, or NaN, shape (nodes,).
    """
    end_v = {cell.id: cell.end_v for cell in site.cells}
    known: dict[tuple[object, ...], Pulses] = {}
    found: list[Pulses] = []
    for node, modelled_s in zip(nodes, airtime_s.tolist(), strict=True):
        peak_ma = node.peak_current_ma
        if peak_ma is None:
            found.append(())
            continue
        uplink_s = _stated_airtime_s(site, node) if math.isnan(modelled_s) else modelled_s
        key = (pulse_key(node), peak_ma, node.peak_s, uplink_s)
        if key not in known:
            capped = [
                replace(pulse, current_ma=min(pulse.current_ma, peak_ma))
                for pulse in modelled_pulses(site, node, end_v, uplink_s)
            ]
            known[key] = _hardest([Pulse(peak_ma, node.peak_s), *capped])
        found.append(known[key])
    return found


def _stated_airtime_s(site: Site, node: Node) -> float | None:
    """Return the length of a measured node's uplink, if its spreading factor is stated."""
    model = site.power_model
    factor = node.spreading_factor or model.spreading_factor
    if not factor or model.mac_type != LORAWAN:
        return None
    payload_bytes = math.ceil((node.payload_bits or model.payload_bits or 0) / 8)
    frame_bytes = np.array(float(payload_bytes + lorawan.OVERHEAD_BYTES))
    return float(lorawan.airtime_s(np.array(factor), frame_bytes))


def _hardest(pulses: Iterable[Pulse]) -> Pulses:
    """Keep each pulse that is longer than every one at least as strong."""
    kept: list[Pulse] = []
    for pulse in sorted(pulses, key=lambda one: (-one.current_ma, -(one.time_s or 0))):
        if not kept or (pulse.time_s or 0) > (kept[-1].time_s or 0):
            kept.append(pulse)
    return tuple(kept)


def rated_strings(cell: Cell, pulse: Pulse) -> float:
    """Return how many strings' ratings a pulse takes up, or zero if the cell has no rating."""
    return pulse.current_ma / (cell.rated_ma(pulse.time_s) or math.inf)


def described(pulse: Pulse) -> str:
    """Name a pulse, as in "a peak of 90 mA for 2.79 s"."""
    length = f" for {phrases.figure(pulse.time_s)} s" if pulse.time_s else ""
    return f"a peak of {phrases.current(pulse.current_ma)}{length}"


def worst_sag(cell: Cell, pulses: Pulses, temperature_c: Temperatures) -> tuple[float, Pulse]:
    """Return the deepest sag [V] of one string that gives these pulses, and its pulse."""
    degrees = critical_temperatures(cell, temperature_c)
    sags = [(sag_v(cell, pulse, each), pulse) for pulse in pulses for each in degrees]
    return max(sags, key=lambda sag: sag[0])


def advice(cell: Cell, pulses: Pulses, hardware: Hardware, temperature_c: Temperatures) -> str:
    """Say how packs of this cell could give these pulses: by more strings, or by a capacitor."""
    most_ma = [_most_ma(cell, pulse, hardware, temperature_c) for pulse in pulses]
    pairs = list(zip(pulses, most_ma, strict=True))
    weakest_ma = min((ma for pulse, ma in pairs if ma < pulse.current_ma), default=0)
    if not weakest_ma:
        return "Use a cell that is made for pulses"
    # Rounded down to two figures, so that the printed current is one that the cell can give.
    step_ma = 10.0 ** (math.floor(math.log10(weakest_ma)) - 1)
    peak = f"'peak_current: {math.floor(weakest_ma / step_ma + 1e-9) * step_ma:g} mA'"
    if hardware.battery:
        return (
            "If a capacitor supplies the pulses, give the highest current that the battery "
            f"still supplies, as in {peak}"
        )
    capacitor = f"a capacitor that limits the cells' current, and write {peak}"
    strings = max(math.ceil(pulse.current_ma / ma - 1e-9) for pulse, ma in pairs)
    if strings > _MOST_STRINGS_ADVISED:
        return (
            f"It would take {strings:,} strings. Use a cell that is made for pulses, or fit "
            f"{capacitor}"
        )
    return f"Allow {strings} strings, or fit {capacitor}"


def _most_ma(cell: Cell, pulse: Pulse, hardware: Hardware, temperature_c: Temperatures) -> float:
    """Return how much [mA] of a pulse one string can give, within its rating and the cut-off."""
    high_ma = min(pulse.current_ma, cell.rated_ma(pulse.time_s) or math.inf)
    min_voltage_v = hardware.supply.min_voltage_v
    if not min_voltage_v:
        return high_ma
    if hardware.battery:
        cutoff_v = min_voltage_v / hardware.battery.series
    else:
        series = max(safe_series_counts(hardware, cell), default=1)
        cutoff_v = (min_voltage_v + (hardware.pack.diode_drop_v or 0)) / series

    def share(current_ma: float) -> float:
        tried = [replace(pulse, current_ma=current_ma)]
        return min(
            float(delivered(cell, _LIGHT_LOAD_MA, cutoff_v, degrees, tried)[0][0])
            for degrees in critical_temperatures(cell, temperature_c)
        )

    wanted = _KEPT_SHARE * share(0)
    if share(high_ma) > wanted:
        return high_ma
    low_ma = 0.0
    for _ in range(_HALVINGS):
        middle_ma = (low_ma + high_ma) / 2
        if share(middle_ma) > wanted:
            low_ma = middle_ma
        else:
            high_ma = middle_ma
    return low_ma
