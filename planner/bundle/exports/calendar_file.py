"""The upkeep rounds as an iCalendar file (RFC 5545), with an all-day event for each.

A calendar matches an imported event to one that it holds by UID, and keeps the one with the higher
SEQUENCE. A replan has only the rounds that are still to come, so UIDs number the rounds from the
last one backwards: a round keeps its UID when earlier ones have been done, or when its date moves.
The rest of the UID comes from the site's name.
"""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from deploy.bundle.manifest import checksum
from planner import phrases
from planner.errors import printable
from planner.planning.headlines import service_end
from planner.planning.plan import Plan, Round, Upkeep

_MOST_LINE_BYTES = 75
_MOST_NODES_NAMED = 50
_ESCAPES = str.maketrans({"\\": "\\\\", ";": "\\;", ",": "\\,"})


def calendar_files(plan: Plan, fingerprint: str) -> dict[str, bytes]:
    """Return upkeep.ics, or nothing if the plan has no upkeep or the site has no date."""
    if plan.upkeep is None or plan.site.installed is None:
        return {}
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//packplan//upkeep//EN"]
    lines += _events(plan, plan.upkeep, plan.site.installed, fingerprint)
    lines.append("END:VCALENDAR")
    return {"upkeep.ics": b"".join(map(_folded, lines))}


def _events(plan: Plan, upkeep: Upkeep, installed: date, fingerprint: str) -> Iterator[str]:
    site = plan.site.name
    site_mark = checksum(site.encode())[:16]
    # The plan's own date stands for the time of writing, so that the file's bytes repeat.
    as_of = (plan.replan and plan.replan.as_of) or installed
    sequence = 1 + max(0, (as_of - installed).days) if plan.replan else 0

    def event(name: str, day: str, summary: str, details: list[str]) -> list[str]:
        return [
            "BEGIN:VEVENT",
            f"UID:packplan-{site_mark}-{name}",
            f"DTSTAMP:{as_of.isoformat().replace('-', '')}T000000Z",
            f"SEQUENCE:{sequence}",
            f"DTSTART;VALUE=DATE:{day.replace('-', '')}",
            f"SUMMARY:{_text(f'{site}: {summary}')}",
            f"DESCRIPTION:{_text(*details, f'From plan {fingerprint}.')}",
            "TRANSP:TRANSPARENT",
            "END:VEVENT",
        ]

    pack_of = {node.id: node.pack for node in plan.nodes}
    for number, one in enumerate(upkeep.rounds, 1):
        summary = f"swap packs at {phrases.count(len(one.nodes), 'node')}"
        details = _details(one, pack_of, plan.site.currency)
        details.append(f"The work order is round {number} of upkeep.html.")
        rounds_left = len(upkeep.rounds) - number
        yield from event(f"round-{rounds_left}", one.date or "", summary, details)
    # This also gives a plan with no rounds the one event that every calendar file must have.
    details = ["No swaps are planned beyond this day."]
    yield from event("end", service_end(plan, upkeep) or "", "the service life ends", details)


def _details(one: Round, pack_of: dict[str, str | None], currency: str) -> list[str]:
    counts = Counter(pack_of[name] or "" for name in one.nodes)
    packs = [f"{count:,} of type {pack}" for pack, count in sorted(counts.items())]
    return [
        f"Nodes: {phrases.listing(one.nodes, _MOST_NODES_NAMED)}.",
        f"Packs: {phrases.listing(packs)}.",
        f"Cost: {phrases.money(one.cost, currency)}, with the trip and labour.",
    ]


def _text(*lines: str) -> str:
    """Write lines as one TEXT value (section 3.3.11), with control characters spelt out."""
    return "\\n".join(printable(line).translate(_ESCAPES) for line in lines)


def _folded(line: str) -> bytes:
    """Break a line every 75 bytes, and never inside a character (section 3.1)."""
    pieces = [b""]
    for character in line:
        encoded = character.encode()
        if len(pieces[-1]) + len(encoded) > _MOST_LINE_BYTES:
            pieces.append(b" ")
        pieces[-1] += encoded
    return b"\r\n".join(pieces) + b"\r\n"
