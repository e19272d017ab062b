"""How long a page of the bundle takes to open."""

import shutil
import statistics
import time
from pathlib import Path

# The second frame starts only when the first has been laid out and painted.
_DRAWN = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
_REPEATS = 3


def open_seconds(page: Path) -> float | None:
    """From asking a running Chromium for the page until it is loaded and drawn, if there is one."""
    if (chromium := shutil.which("chromium")) is None:
        return None
    from playwright.sync_api import sync_playwright

    times_s = []
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as b:
        for _ in range(_REPEATS):
            with b.new_page(offline=True) as tab:
                start_s = time.perf_counter()
                tab.goto(page.resolve().as_uri(), timeout=0)
                tab.evaluate(_DRAWN)
                times_s.append(time.perf_counter() - start_s)
    return statistics.median(times_s)
