"""LoRa time on air (SX1276 datasheet, 4.1.1.7), and LoRaWAN class A in EU868 (LoRaMac-node)."""

import numpy as np

from planner.arrays import Floats, Ints
from planner.site.model.mac import Mac
from planner.site.model.radio import Radio

FACTORS = np.arange(7, 13)
OVERHEAD_BYTES = 13
_ACK_BYTES = 12
_MOST_PAYLOAD_BYTES = np.array([242, 242, 115, 51, 51, 51])
_BANDWIDTH_HZ = 125e3
_CLOCK_ERROR_S = 0.01


def airtime_s(
    factor: Ints, frame_bytes: Floats, bandwidth_hz: float = _BANDWIDTH_HZ, *, crc: bool = True
) -> Floats:
    """At coding rate 4/5, with a header and eight symbols of preamble."""
    symbol_s = 2.0**factor / bandwidth_hz
    bits_per_block = 4 * (factor - 2 * (symbol_s > 0.016))
    blocks = np.ceil((8 * frame_bytes - 4 * factor + 28 + 16 * crc) / bits_per_block).clip(min=0)
    return np.asarray((8 + 4.25 + 8 + 5 * blocks) * symbol_s)


def most_payload_bytes(factor: Ints) -> Ints:
    return np.asarray(_MOST_PAYLOAD_BYTES[factor - FACTORS[0]])


def sensitivity_dbm(radio: Radio, factor: Ints) -> Floats:
    known = sorted(radio.sensitivity_at_sf.items())
    return np.asarray(np.interp(factor, [sf for sf, _ in known], [dbm for _, dbm in known]))


def fastest_factor(radio: Radio, spare_dbm: Floats) -> Ints:
    """The first that is heard at this level, or else the slowest."""
    factor = np.full(spare_dbm.shape, FACTORS[-1])
    for each, needed_dbm in zip(FACTORS[::-1], sensitivity_dbm(radio, FACTORS)[::-1], strict=True):
        factor[spare_dbm >= needed_dbm] = each
    return factor


def listening_s(mac: Mac, radio: Radio, factor: Ints, attempts: Floats) -> Floats:
    """For one report. An ack ends the listening in the first window."""
    first_s = _empty_window_s(factor) if mac.rx1_s is None else mac.rx1_s
    second_s = _empty_window_s(FACTORS[-1:]) if mac.rx2_s is None else mac.rx2_s
    empty_s = first_s + second_s + 2 * radio.startup_time_s
    if not mac.confirmed:
        return np.asarray(attempts * empty_s)
    ack_s = radio.startup_time_s + airtime_s(factor, np.array(float(_ACK_BYTES)), crc=False)
    return np.asarray((attempts - 1) * empty_s + ack_s)


def _empty_window_s(factor: Ints) -> Floats:
    symbol_s = 2.0**factor / _BANDWIDTH_HZ
    return np.asarray(np.ceil(4 + 2 * _CLOCK_ERROR_S / symbol_s).clip(min=6) * symbol_s)
