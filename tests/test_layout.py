from collections import Counter

from tests.support.machine import REPOSITORY


def test_no_folder_but_cli_has_over_16_modules():
    modules = [p for top in ("planner", "deploy") for p in (REPOSITORY / top).rglob("*.py")]
    counts = Counter(path.parent for path in modules)
    assert {folder.name for folder, count in counts.items() if count > 16} == {"cli"}
