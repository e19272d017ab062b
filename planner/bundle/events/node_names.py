"""The node that a person, a scanner or a spreadsheet means by a name."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from deploy.flashing.qr_code import id_from
from planner import phrases
from planner.replanning.old_plan import OldPlan
from planner.values.numbers import BadValueError


def plain_form(text: str) -> str:
    """Drop case and outer spaces, and give one form to accented and full-width letters."""
    return unicodedata.normalize("NFKC", text).strip().casefold()


class NodeNames:
    """The nodes of a plan, those that it remembers, and the `earlier` ones that events name."""

    def __init__(self, plan: OldPlan, earlier: Iterable[str] = ()) -> None:
        self.ids = dict.fromkeys([*plan.known_ids, *earlier])
        self._by_other_name: dict[str, set[str]] = defaultdict(set)
        for node_id in self.ids:
            aliases = plan.nodes[node_id].aliases if node_id in plan.nodes else None
            for name in (node_id, *(aliases or ())):
                self._by_other_name[plain_form(name)].add(node_id)
                if name.isdecimal():
                    # A spreadsheet saves 007 as 7.
                    self._by_other_name[name.lstrip("0") or "0"].add(node_id)

    def find(self, name: str) -> str | None:
        """Return the node's id, or None. Raises BadValueError if the name fits several."""
        forms = (name, id_from(name), name.removeprefix("'"))
        for form in forms:
            if form in self.ids:
                return form
        for form in forms:
            fitting = sorted(self._by_other_name.get(plain_form(form), ()))
            if len(fitting) > 1:
                raise BadValueError(
                    f"'{name}' could be any of {phrases.nodes(fitting)}",
                    "Write the id in full. In a spreadsheet, format the column as text first.",
                )
            if fitting:
                return fitting[0]
        return None
