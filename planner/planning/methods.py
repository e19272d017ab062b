"""A site to its plan."""

from planner.allocation.task import UndecidedError
from planner.errors import InputError
from planner.planning import obstacles
from planner.planning.assemble import assemble
from planner.planning.goal import meet_goal
from planner.planning.plan import Plan
from planner.planning.sizing import prepare_sizing
from planner.site.model.site import Site
from planner.values.numbers import suggestion

METHODS = ("exact", "clps", "milp")


def make_plan(site: Site, *, method: str = "exact", time_limit_s: float | None = None) -> Plan:
    """A plan for a site. Raises NoPlanError, saying what would make one, if none exists."""
    if method not in METHODS:
        raise InputError(f"there is no method '{method}'", suggestion(method, METHODS))
    if time_limit_s is not None:
        site = site.model_copy(update={"time_limit_s": time_limit_s})
    if site.confidence and method != "exact":
        remedy = "Leave out --method, or remove confidence from the site."
        raise InputError(f"{method} cannot plan for a confidence level", remedy)
    sizing = prepare_sizing(site)
    try:
        if method == "exact":
            return assemble(sizing, meet_goal(sizing), method)
        from planner.planning import paper

        return paper.plan_by_clps(sizing) if method == "clps" else paper.plan_by_milp(sizing)
    except UndecidedError as error:
        raise obstacles.undecided(sizing, error) from None
