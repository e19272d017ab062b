"""A large workbook is made by another process, or by this one if that cannot be."""

import io
import sys
from decimal import Decimal

import openpyxl
import pytest

from planner.bundle.exports.workbook import workbook, workbook_meanwhile

ROWS = [("id", "power_mw"), *((f"=00{n}é\n", n / 8) for n in range(2500))]
TABLES = {"nodes": ROWS, "bom": [("item", "cost"), ("aa", Decimal("1.10"))]}


def test_another_process_makes_the_same_bytes(monkeypatch, tmp_path):
    (tmp_path / "xlsxwriter.py").write_text("raise SystemExit(1)")
    monkeypatch.chdir(tmp_path)
    expected = workbook(TABLES)
    monkeypatch.delattr("planner.bundle.exports.workbook.workbook")
    with workbook_meanwhile(TABLES) as made:
        assert made() == expected


@pytest.mark.parametrize("program", ["missing", "failing", "not Python"])
def test_without_another_process_it_is_still_whole(monkeypatch, tmp_path, program):
    path = tmp_path / ("qgis" if program == "not Python" else "python")
    if program == "failing":
        monkeypatch.setenv("PYTHONHOME", str(tmp_path))
    else:
        monkeypatch.setattr(sys, "executable", str(path))
    if program == "not Python":
        path.write_text("#!/bin/sh\necho a window opens")
        path.chmod(0o755)
    with workbook_meanwhile(TABLES) as made:
        assert list(openpyxl.load_workbook(io.BytesIO(made()))["nodes"].values) == ROWS
