"""The columns of a table of measured links."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated

from planner.site.columns.matching import Column, Taken
from planner.site.columns.table_file import Kind, TableFile
from planner.values import fields as f
from planner.values import units
from planner.values.fields import Section, key
from planner.values.numbers import BadValueError, parse_number

_PERCENT = dict.fromkeys(("%", "percent", "pct"), Decimal("0.01"))
_RATIO = dict.fromkeys(("ratio", "0-1", "0..1"), Decimal(1))
_DELIVERY = units.Dimension("delivery ratio", "", _PERCENT | _RATIO, "90 %", 0, 1)

_OF_A_NODE = r"node|mote|address|addr|id"
_OF_FRAMES = r"packets|pkts|frames|count|total|num"
_AVERAGED = r"mean|average|avg|median"

_COLUMNS = (
    Column("from", "src source sender transmitter", None, _OF_A_NODE),
    Column("to", "dst dest destination receiver", None, _OF_A_NODE),
    Column("delivery", "pdr prr deliveryratio packetdeliveryratio", _DELIVERY, _AVERAGED),
    Column("sent", "txcount txpackets transmitted", None, _OF_FRAMES),
    Column("received", "rxcount rxpackets recv rcvd", None, _OF_FRAMES),
    Column("rssi", "rss", units.LEVEL, _AVERAGED),
    Column("channel"),
)


def _parse_delivery(text: str) -> float:
    number, unit = units.split_quantity(text)
    if unit or not number:
        return units.parse_share(text, 0, 100)
    if not 0 <= (ratio := float(parse_number(number))) <= 1:
        remedy = "Write from 0 to 1, or a percentage with its sign, such as 90 %."
        raise BadValueError(f"'{text}' is {'under 0' if ratio < 0 else 'over 1'}", remedy)
    return ratio


class LinkRow(Section):
    """One measurement of a link, in one direction."""

    sender: f.Id = key("from", "The node or sink that sent.")
    receiver: f.Id = key("to", "The node or sink that listened.")
    delivery: Annotated[float, f.scalar(_parse_delivery, "number", examples=["90 %"])] | None = key(
        "delivery", "The share of frames that arrived: a percentage, or 0 to 1.", None
    )
    sent: f.Count | None = key("sent", "Frames sent, which weigh repeated rows.", None)
    received: f.Count | None = key("received", "Frames that arrived, of those sent.", None)
    rssi_dbm: f.Level | None = key("rssi", "The mean signal level at the receiver.", None)
    channel: f.Count | None = key("channel", "The channel, in a k7 file.", None)


def _ends_and_a_figure(taken: Taken, headings: Sequence[str], spec: TableFile) -> Taken:
    taken = dict(taken)
    if taken.keys() >= {"delivery", "sent", "received"}:
        # Counts are exact, where a ratio has been rounded.
        del taken["received" if "delivery" in spec.columns else "delivery"]
    if "sent" not in taken:
        taken.pop("received", None)
    if "delivery" in taken:
        index, unit = taken["delivery"]
        if "%" in headings[index] or unit.casefold() in _PERCENT:
            taken["delivery"] = index, "%"
        elif unit.casefold() in _RATIO:
            taken["delivery"] = index, ""
    if "rssi" in taken:
        index, unit = taken["rssi"]
        taken["rssi"] = index, unit or "dBm"
    has_figure = taken.keys() & {"delivery", "received", "rssi"}
    return taken if has_figure and taken.keys() >= {"from", "to"} else {}


LINKS = Kind(
    LinkRow,
    _COLUMNS,
    "from,to,delivery (%)",
    "{from: gate, to: barn, delivery: 90 %}",
    _ends_and_a_figure,
    has_ids=False,
)
