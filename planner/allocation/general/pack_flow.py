"""The program that hands packs, built and new, to the nodes that give up their own.

For one kind of node and one lifetime, a pack that serves a node serves all that draw less. So a
pack need not be matched to each node: it enters a chain at the heaviest node that it serves, and
flows down to whichever gives up its own. That keeps the program small, and nearly a network flow.
"""

from dataclasses import dataclass

import numpy as np

from planner.allocation.general.program import Program, Solution
from planner.allocation.general.purchase import add_bill
from planner.allocation.task import Task
from planner.arrays import Bools, Floats, Ints

NONE = -1


@dataclass(frozen=True)
class Offers:
    """Each lot of packs that serves some nodes of a kind."""

    kind: Ints
    lot: Ints
    link: Ints
    """Where it enters that kind's chain."""
    served: Ints


@dataclass(frozen=True)
class Chains:
    """The links of every kind's chain, numbered in one run from the lightest up."""

    links: int
    has_lower: Ints
    offers: Offers
    link_of_node: Ints
    own_lot: Ints
    must_change: Bools


def link_chains(task: Task, by_kind: list[Ints], most_draw: Floats, own_lot: Ints) -> Chains | None:
    """`most_draw` is by kind and lot. None if no lot serves some node."""
    link_of_node, offers, has_lower, links = np.empty_like(own_lot), [], [], 0
    for kind, nodes in enumerate(by_kind):
        served = task.draw[nodes].searchsorted(most_draw[kind], side="right")
        if served.max() < len(nodes):
            return None
        useful = np.flatnonzero(served)
        reaches, link = np.unique(served[useful], return_inverse=True)
        link_of_node[nodes] = links + reaches.searchsorted(np.arange(len(nodes)), side="right")
        offers.append([np.full(len(useful), kind), useful, links + link, served[useful]])
        has_lower.append(links + np.arange(1, len(reaches)))
        links += len(reaches)
    must = (own_lot == NONE) | (task.draw > most_draw[task.kind, own_lot])
    return Chains(
        links, np.concatenate(has_lower), Offers(*np.hstack(offers)), link_of_node, own_lot, must
    )


class PackFlow:
    def __init__(self, task: Task, chains: Chains, buildable: int, free: Ints) -> None:
        """The first `buildable` lots are types to build. `free` counts each lot's loose packs."""
        self.task, self.offers = task, chains.offers
        alike = np.column_stack([chains.link_of_node, chains.own_lot, chains.must_change])
        groups, group, sizes = np.unique(alike, axis=0, return_inverse=True, return_counts=True)
        self.group, self.sizes = group.ravel(), sizes
        link, own_lot, must_change = groups.T

        self.program = program = Program(switches_first=True)
        self.changed = program.variables(sizes)
        self.given = program.variables(self.offers.served)
        program.rows(len(sizes), (np.arange(len(sizes)), self.changed, 1), low=sizes * must_change)
        self._balance_links(chains, link)

        lot, owns = self.offers.lot, own_lot != NONE
        new = lot < buildable
        taken, released = (lot[~new], self.given[~new], 1), (own_lot[owns], self.changed[owns], -1)
        program.rows(len(free), taken, released, high=free)
        program.limit_types(self.given[new], lot[new], self.offers.served[new], task.levels)
        self.bill = add_bill(program, task.prices, self.given[new], lot[new], len(task.draw))

    def handovers(self, solution: Solution, most_draw: Floats) -> tuple[Ints, Ints]:
        """The nodes that give up their packs, and the lot that each gets."""
        task, sizes = self.task, self.sizes
        # Within a group, the nodes that draw most give up their packs first.
        order = np.lexsort((-task.draw, self.group))
        rank = np.arange(len(order)) - np.repeat(sizes.cumsum() - sizes, sizes)
        movers = order[rank < np.repeat(solution.whole(self.changed), sizes)]
        offered = [self.offers.kind, self.offers.lot]
        kinds, lots = np.repeat(offered, solution.whole(self.given), axis=1)
        neediest_first = movers[np.lexsort((-task.draw[movers], task.kind[movers]))]
        strongest_first = lots[np.lexsort((-most_draw[kinds, lots], kinds))]
        return neediest_first, strongest_first

    def _balance_links(self, chains: Chains, link_of_group: Ints) -> None:
        """What enters a link goes to one of its nodes, or is passed down."""
        upper = chains.has_lower
        passed = self.program.variables(np.full(len(upper), len(self.task.draw)), integer=False)
        self.program.rows(
            chains.links,
            (self.offers.link, self.given, 1),
            (link_of_group, self.changed, -1),
            (upper, passed, -1),
            (upper - 1, passed, 1),
            low=0,
            high=0,
        )
