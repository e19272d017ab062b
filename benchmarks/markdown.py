"""Putting results into the marked places of the manual, whose prose stays as written."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def table(headings: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def publish(name: str, text: str, page_name: str = "benchmarks.md") -> None:
    page = DOCS / page_name
    place = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    updated, found = place.subn(lambda _: f"\n{text}\n\n", page.read_text("utf-8"), count=1)
    if found != 1:
        raise LookupError(f"{page} has no place for {name}")
    page.write_text(updated, "utf-8")
    print(f"{name}\n{text}\n", flush=True)


def figure(name: str, svg: str) -> None:
    (DOCS / "images").mkdir(exist_ok=True)
    (DOCS / "images" / f"{name}.svg").write_text(svg, "utf-8")
