"""Any table file to a table, going by its content and not by its name."""

import contextlib
import re
from pathlib import PurePosixPath

from planner import phrases
from planner.errors import InputError, Location
from planner.tables.delimited import HeaderScore, Table, find_header, headless_table, read_table
from planner.tables.formats.archive import gunzipped, is_archive, unpack
from planner.tables.formats.k7 import is_k7
from planner.tables.sections import Report
from planner.tables.text import Source, encoding_of
from planner.values.numbers import suggestion

_XML = re.compile(r"\s*<(\?xml|!|(\w+:)?(gpx|kml)\b)")
_JSON = re.compile(r'\s*(\[\s*)?\{\s*["}]')
_POINT = re.compile(rb"[<:]Point\b")
_NEARLY_JSON = re.compile(r'"type"\s*:\s*"Feature')


def open_table(
    name: str,
    content: bytes,
    report: Report,
    score: HeaderScore,
    remedy: str,
    *,
    sheet: str | None = None,
    numbered_width: int = 0,
) -> Table:
    """With no header, a table is read only if the site numbers columns, up to `numbered_width`."""
    content = gunzipped(name, content)
    members = unpack(name, content) if is_archive(content) else None
    if members is None:
        source = _decoded(name, content, report)
    elif maps := [n for n in members if n.lower().endswith(".kml")]:
        layer = _best_layer(name, {n: members[n] for n in maps}, sheet, report)
        source = _decoded(f"{name}[{layer}]", members[layer], report)
    else:
        from planner.tables.formats.workbook import read_sheets

        source = _best_sheet(name, read_sheets(name, members, sheet), score, report)

    if not source.is_sheet and _XML.match(source.text):
        from planner.tables.formats.markup import read_markup

        return read_markup(source)
    is_json = _JSON.match(source.text) or _NEARLY_JSON.search(source.text[:999])
    if is_json and not source.is_sheet and not is_k7(source):
        from planner.tables.formats.geojson import read_geojson

        return read_geojson(source)
    if header := find_header(source, score):
        return read_table(source, *header)
    if numbered_width:
        return headless_table(source, numbered_width)
    if not source.text.strip():
        raise InputError("this file is empty", remedy, source.at(None))
    raise InputError("no row of known column headings was found", remedy, source.at(1))


def _decoded(name: str, content: bytes, report: Report) -> Source:
    if content.lstrip().startswith(b"<?xml") and encoding_of(content) == "cp1252":
        from planner.tables.formats.markup import declared_encoding

        with contextlib.suppress(LookupError, ValueError):
            if not (declared := declared_encoding(content) or "utf").lower().startswith("utf"):
                content = content.decode(declared).encode()
    return report.decode(name, content)


def _best_layer(name: str, maps: dict[str, bytes], wanted: str | None, report: Report) -> str:
    """GDAL, and so QGIS, writes a first document that only links to a file for each layer."""
    by_stem = {PurePosixPath(member).stem: member for member in reversed(maps)}
    if wanted is not None:
        if wanted not in by_stem and wanted not in maps:
            cause = f"there is no layer '{wanted}'"
            raise InputError(cause, suggestion(wanted, by_stem), Location(name))
        return by_stem.get(wanted, wanted)
    first, *rest = [member for member, xml in maps.items() if _POINT.search(xml)] or list(maps)[:1]
    if rest:
        cause = f"only {first} was read, though there are points in {phrases.listing(rest)}"
        report.warn(cause, "Choose one: {file: ..., sheet: NAME}.", Location(name))
    return first


def _best_sheet(name: str, sheets: list[Source], score: HeaderScore, report: Report) -> Source:
    sheets = [sheet for sheet in sheets if sheet.text.strip()] or [Source(name, "")]
    scores = [score(found[2]) if (found := find_header(s, score)) else 0 for s in sheets]
    best = sheets[scores.index(max(scores))]
    if rivals := [s.name for s, n in zip(sheets, scores, strict=True) if n > 1 and s is not best]:
        report.notes.append(f"{name}: not read: {phrases.listing(rivals)}")
    if max(scores) and scores.count(max(scores)) > 1:
        cause = "several sheets have these headings, and only this one was read"
        report.warn(cause, "Choose one: {file: ..., sheet: NAME}.", best.at(None))
    return best
