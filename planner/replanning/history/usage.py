"""What settled histories have taken from their packs, in the form that `WornPacks` needs."""

from collections.abc import Sequence

import numpy as np

from planner.arrays import Floats, Ints
from planner.packs.life import Capacities
from planner.packs.wear import USED_CAPACITY, capacity_per_load
from planner.planning.pack_history import PackRecord
from planner.replanning.dates import Dates


def built_hours(records: Sequence[PackRecord], dates: Dates) -> Floats:
    return np.array([dates.hours(record.built) for record in records], dtype=float)


def used_capacity(
    records: Sequence[PackRecord],
    dates: Dates,
    capacities: Capacities,
    kind: Ints,
    own_packs: Ints,
    packs: Ints,
) -> Floats:
    """Return the three rows of `WornPacks.used`, by equation (1) there.

    The arrays are by record. The loads were given by packs of the types `own_packs`, and are
    taken here from packs of the types `packs`.
    """
    rows = [
        (
            number,
            dates.hours(span.start),
            dates.hours(span.end),
            span.current_ma,
            span.tolerance or 0,
            span.shared_tolerance,
        )
        for number, record in enumerate(records)
        for span in record.loads
    ]
    place, start, end, current_ma, own, shared = np.array(rows, dtype=float).reshape(-1, 6).T
    place = place.astype(np.int64)
    load = capacities.loaded(kind[place], own_packs[place], current_ma).load_at(current_ma)
    loaded = capacities.loaded(kind[place], packs[place], load)
    built = built_hours(records, dates)[place]
    taken = loaded.effective_load * capacity_per_load(loaded.decay_per_hour, built, start, end)
    weights = taken, taken * np.log1p(own), taken * np.log1p(shared)
    used = np.array([np.bincount(place, weight, len(records)) for weight in weights], dtype=float)
    lost_share = np.array([record.lost_share for record in records])
    used[USED_CAPACITY] += lost_share * capacities.usable_capacity[kind, packs]
    return used
