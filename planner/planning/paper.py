"""Plans by the two methods of the paper in `planner.allocation.paper`: CLPS, and a whole MILP."""

from dataclasses import replace
from functools import cache

from planner.allocation.paper.bounds import analyse
from planner.allocation.paper.clps import Outcome, clps
from planner.allocation.paper.partition import Partition, partition_nodes
from planner.allocation.paper.whole import MAX_VARIABLES, WholeProblem
from planner.errors import InputError, NoPlanError
from planner.planning.assemble import assemble
from planner.planning.goal import budget_ticks, meet_goal
from planner.planning.plan import Plan
from planner.planning.sizing import Sizing, prepare_sizing


def run_clps(
    sizing: Sizing, partition: Partition | None = None
) -> tuple[Outcome, Partition, Sizing] | None:
    """Run the CLPS heuristic, or return None if it finds no plan.

    Returns its outcome, the node partition, and the sizing whose packs the outcome refers to.
    """
    site = sizing.site
    rules = sizing.site.pack

    @cache
    def for_dim(dim: int) -> Sizing:
        limited = rules.model_copy(update={"max_per_type": dim})
        return prepare_sizing(site.model_copy(update={"pack": limited}), sizing.powers)

    partition = partition or partition_nodes(sizing.task.load, site.pack_levels)
    most_dim = min(rules.max_per_type or rules.max_strings, rules.max_strings)
    outcome = clps(
        task_for=lambda dim: for_dim(dim).task,
        most_dim=most_dim,
        partition=partition,
        c_cons=budget_ticks(site),
        target_hours=site.target_hours,
    )
    return (outcome, partition, for_dim(outcome.dim)) if outcome else None


def plan_by_clps(sizing: Sizing) -> Plan:
    """The plan that CLPS makes, with the paper's analysis of it."""
    found = run_clps(sizing)
    if not found:
        meet_goal(sizing)  # If no plan exists at all, this raises the error that explains why.
        raise NoPlanError("CLPS found no plan, though one exists", "Leave out --method clps.")
    outcome, partition, final = found
    c_cons = budget_ticks(sizing.site) or outcome.allocation.cost
    analysis = analyse(outcome, partition, final.candidates.energy_mwh, c_cons)
    plan = assemble(replace(final, site=sizing.site), outcome.allocation, "clps", sizing)
    return replace(plan, clps=analysis)


def plan_by_milp(sizing: Sizing) -> Plan:
    """The plan from the paper's whole problem, as one mixed-integer linear program."""
    size = len(sizing.task.load) * len(sizing.task.all_packs)
    if size > MAX_VARIABLES:
        raise InputError(
            f"this site needs {size:,} variables, over the limit of {MAX_VARIABLES:,} for milp",
            "Lower max_strings, or leave out --method: the default method solves the same problem.",
        )
    return assemble(sizing, meet_goal(sizing, WholeProblem(sizing.task)), "milp")
