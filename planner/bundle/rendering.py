"""The Jinja environment of our own pages and pictures. Everything put into them is escaped."""

import re
import unicodedata
from functools import cache

import jinja2
from markupsafe import Markup, escape

from planner import phrases
from planner.bundle.events.ticks import tick_events
from planner.errors import printable
from planner.planning import headlines

_HIDDEN_CATEGORIES = ("Cc", "Cf", "Cs", "Zl", "Zp")
_HARMLESS = "\t\r\n\u200c\u200d"
"""White space, and the joiners with which Persian, Indic scripts and emoji are spelt."""


def _visible(value: object) -> object:
    """Spell out control characters as the terminal does, so that no name can reorder a page."""
    if type(value) is Markup or not isinstance(value, str) or value.isprintable():
        return value
    return "".join(printable(char) if _is_hidden(char) else char for char in value)


def _is_hidden(char: str) -> bool:
    return char not in _HARMLESS and unicodedata.category(char) in _HIDDEN_CATEGORIES


def _css_string(text: str) -> Markup:
    """Quote text for CSS, with a hexadecimal escape for all but letters, digits and spaces."""
    plain = (c if c.isalnum() or c == " " else f"\\{ord(c):06x} " for c in text)
    return Markup(f'"{"".join(plain)}"')


def _whole_dates(text: str) -> Markup:
    """Keep each date on one line. A browser would break it at a hyphen."""
    escaped = str(escape(_visible(text)))
    return Markup(re.sub(r"\d{4}-\d\d-\d\d", r'<span class="day">\g<0></span>', escaped))


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("planner.bundle"),
        autoescape=True,
        finalize=_visible,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    for name in ("count", "current", "duration", "figure", "interval", "money", "percent", "power"):
        environment.filters[name] = getattr(phrases, name)
    environment.filters["css_string"] = _css_string
    environment.filters["whole_dates"] = _whole_dates
    environment.filters["rests_on"] = headlines.based_on
    environment.filters["upper_first"] = lambda text: text[:1].upper() + text[1:]
    environment.filters["tick_events"] = tick_events
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def render(template: str, /, **values: object) -> str:
    """Render one of the files in planner/bundle/templates."""
    return _environment().get_template(template).render(values)
