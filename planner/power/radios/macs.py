"""How long each MAC keeps an 802.15.4 radio on.

One attempt at a frame of N payload bits keeps each end sending, and listening, for

    t = t_frame + N × t_bit,

on top of the MAC's idle listening and upkeep. Low-power listening follows ContikiMAC, and TSCH
follows Contiki-NG. docs/radios.md gives the sources.
"""

from dataclasses import dataclass
from typing import NamedTuple

from planner.site.model.mac import ALWAYS_ON, DEDICATED, LPL, MINIMAL, ORCHESTRA, TSCH, Mac
from planner.site.model.radio import Radio

MOST_PAYLOAD_BITS = 104 * 8
"""A 127 B frame, less a header with long addresses."""
_FRAME_BITS = 29 * 8
"""That header, and the preamble."""
# The other frames, each with its preamble.
_ACK_BITS = 11 * 8
_TSCH_ACK_BITS = 23 * 8
_BEACON_BITS = 41 * 8
_BROADCAST_BITS = 100 * 8
_TURNAROUND_S = 192e-6
"""To switch between listening and sending: 12 symbols in IEEE 802.15.4."""
_TSCH_ACK_WAIT_S = 400e-6
"""The window in which a TSCH ack may start. On average it starts halfway through."""
_EARLY_STROBE_S = 16e-3
"""With phase lock, a sender starts this long before it expects its receiver to wake."""
_STROBE_OVERRUN_S = 2.5e-3
"""A broadcast is repeated for this much longer than one wake-up interval."""


class Times(NamedTuple):
    """How long a radio sends, and how long it listens."""

    tx_s: float = 0.0
    rx_s: float = 0.0


_NO_TIME = Times()


@dataclass(frozen=True)
class MacTimes:
    """The radio times of one MAC."""

    send: Times
    """The sender's times for one attempt at an empty frame, on top of its idle listening."""
    send_bit: Times
    """What each bit of payload adds to that."""
    receive: Times
    """The receiver's times for the same."""
    receive_bit: Times
    idle_share: float = 0.0
    """The share of the time that a node listens when there is no traffic."""
    child_share: float = 0.0
    """What each of its children adds to that."""
    upkeep: Times = _NO_TIME
    """The times in each second for its own beacons, and for hearing its parent's."""
    neighbour_upkeep: Times = _NO_TIME
    """The times in each second for hearing the beacons of each neighbour."""
    keep_alives_per_s: float = 0.0
    """A node that sends fewer frames than this makes up the number with empty ones."""
    turn_s: float = 0.0
    """The time between a node's chances to send, where a schedule sets it."""


def mac_times(mac: Mac, radio: Radio) -> MacTimes:
    """The times of this MAC, at this radio's bit rate."""
    bit_s = 1 / radio.bit_rate_bps
    if mac.type == TSCH:
        return _tsch(mac, bit_s)
    if mac.type == LPL:
        return _low_power_listening(mac, bit_s)
    frame_s = _FRAME_BITS * bit_s
    ack_s = _ACK_BITS * bit_s
    wake_s = 0.0 if mac.type == ALWAYS_ON else radio.startup_time_s
    return MacTimes(
        send=Times(tx_s=frame_s, rx_s=wake_s + _TURNAROUND_S + ack_s),
        send_bit=Times(tx_s=bit_s),
        receive=Times(tx_s=ack_s, rx_s=wake_s + frame_s + _TURNAROUND_S),
        receive_bit=Times(rx_s=bit_s),
        idle_share=float(mac.type == ALWAYS_ON),
    )


def _low_power_listening(mac: Mac, bit_s: float) -> MacTimes:
    """The sender repeats its frame until the receiver wakes, on average halfway through one."""
    frame_s = _FRAME_BITS * bit_s
    period_s = mac.wake_interval_s
    if mac.phase_lock:
        wait_s = min(_EARLY_STROBE_S, period_s)
        frames = 2
    else:
        wait_s = period_s / 2
        frames = 1
    interval_s = mac.broadcast_interval_s
    hearing_broadcast_s = 1.5 * _BROADCAST_BITS * bit_s + mac.linger_s
    return MacTimes(
        send=Times(tx_s=wait_s + frames * frame_s, rx_s=mac.linger_s),
        send_bit=Times(tx_s=frames * bit_s),
        receive=Times(tx_s=_ACK_BITS * bit_s, rx_s=1.5 * frame_s + mac.linger_s),
        receive_bit=Times(rx_s=1.5 * bit_s),
        idle_share=mac.check_s / period_s,
        upkeep=Times(
            tx_s=(period_s + _STROBE_OVERRUN_S) / interval_s, rx_s=mac.linger_s / interval_s
        ),
        neighbour_upkeep=Times(rx_s=hearing_broadcast_s / interval_s),
        turn_s=period_s,
    )


def _tsch(mac: Mac, bit_s: float) -> MacTimes:
    """A frame comes halfway through a cell's listening time, and saves the other half."""
    frame_s = _FRAME_BITS * bit_s
    ack_s = _TSCH_ACK_BITS * bit_s
    beacon_s = _BEACON_BITS * bit_s

    # A node listens in one slot of each slotframe. Where those slots coincide, it listens once.
    slotframes = [mac.unicast_slots]
    if mac.schedule == ORCHESTRA:
        slotframes += [mac.shared_slotframe, mac.beacon_slotframe]
    asleep_share = 1.0
    for length in slotframes:
        asleep_share *= 1 - 1 / length
    cell_share = (_TURNAROUND_S + mac.listen_s) / mac.slot_s

    # A node hears its parent's beacons. In the minimal schedule's one cell, it hears everyone's.
    sending_beacons = (_TURNAROUND_S + beacon_s) / mac.beacon_interval_s
    hearing_beacons = max(0.0, beacon_s - mac.listen_s / 2) / mac.beacon_interval_s
    hears_all = mac.schedule == MINIMAL
    return MacTimes(
        send=Times(tx_s=_TURNAROUND_S + frame_s, rx_s=_TURNAROUND_S + _TSCH_ACK_WAIT_S / 2 + ack_s),
        send_bit=Times(tx_s=bit_s),
        receive=Times(tx_s=ack_s, rx_s=max(0.0, frame_s + _TURNAROUND_S - mac.listen_s / 2)),
        receive_bit=Times(rx_s=bit_s),
        idle_share=(1 - asleep_share) * cell_share,
        child_share=cell_share / mac.unicast_slots if mac.schedule == DEDICATED else 0.0,
        upkeep=Times(tx_s=sending_beacons, rx_s=0.0 if hears_all else hearing_beacons),
        neighbour_upkeep=Times(rx_s=hearing_beacons if hears_all else 0.0),
        keep_alives_per_s=1 / mac.keep_alive_s,
        turn_s=mac.unicast_slots * mac.slot_s,
    )
