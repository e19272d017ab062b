"""A site to its plan."""

from collections.abc import Callable

from planner.allocation.proof import UndecidedError
from planner.allocation.search import so_far, watched
from planner.allocation.task import Allocation
from planner.errors import InputError
from planner.planning import obstacles
from planner.planning.assemble import assemble
from planner.planning.goal import meet_goal
from planner.planning.plan import Plan
from planner.planning.sizing import Sizing, prepare_sizing
from planner.planning.upkeep.first_plan import plan_upkeep
from planner.site.model.site import LEAST_ENERGY, PLANNED, Site
from planner.values.numbers import suggestion

METHODS = ("exact", "clps", "milp")


def make_plan(
    site: Site,
    *,
    method: str = "exact",
    time_limit_s: float | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Plan:
    """A plan for a site. Raises NoPlanError, saying what would make one, if none exists."""
    if method not in METHODS:
        raise InputError(f"there is no method '{method}'", suggestion(method, METHODS))
    if time_limit_s is not None:
        site = site.model_copy(update={"time_limit_s": time_limit_s})
    if site.confidence and method != "exact":
        remedy = "Leave out --method, or remove confidence from the site."
        raise InputError(f"--method {method} cannot plan for a confidence level", remedy)
    routing = site.power_model.routing
    if routing != LEAST_ENERGY and method != "exact":
        remedy = "Leave out --method, or remove routing from the site."
        raise InputError(f"--method {method} cannot plan for {routing} routing", remedy)
    if method == "clps" and any(node.battery or node.pack for node in site.nodes):
        has_fixed = any(node.battery for node in site.nodes)
        feature = "fixed batteries" if has_fixed else "devices with pack rules of their own"
        cause = f"--method clps cannot plan for {feature}"
        raise InputError(cause, "Leave out --method.")
    if site.upkeep and method != "exact":
        raise InputError(f"--method {method} cannot plan upkeep", "Leave out --method.")
    sizing = prepare_sizing(site)
    if site.upkeep:
        return plan_upkeep(sizing, site.upkeep, progress)
    try:
        if method == "exact" or not site.builds_packs:
            routed, allocation = solve(sizing, progress)
            return assemble(routed, allocation, method, sizing)
        from planner.planning import paper

        if method == "clps":
            return paper.plan_by_clps(sizing)
        return paper.plan_by_milp(sizing)
    except UndecidedError as error:
        raise obstacles.undecided(sizing, error) from None


def solve(sizing: Sizing, progress: Callable[[str], None]) -> tuple[Sizing, Allocation]:
    """The site on the routes that it is to have, and its packs."""
    if sizing.site.power_model.routing != PLANNED:
        with watched(lambda reached, bound: progress(so_far(reached, bound))):
            return sizing, meet_goal(sizing)
    from planner.planning.routes.planned import choose_routes

    return choose_routes(sizing, progress)
