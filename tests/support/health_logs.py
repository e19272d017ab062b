"""Made-up logs of a running network."""

from datetime import datetime, timedelta

START = datetime(2026, 1, 1)


def write_log(path, columns, days, *, first_day=0, step_hours=2, **nodes):
    """Each node is its row's figures, or a function of the day that gives them or None."""
    lines = [f"time,node,{columns}"]
    for hours in range(first_day * 24, days * 24 + 1, step_hours):
        for name, figures in nodes.items():
            if (row := figures(hours / 24) if callable(figures) else figures) is not None:
                lines.append(f"{START + timedelta(hours=hours):%Y-%m-%dT%H:%M:%SZ},{name},{row}")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def dying(day, current_ma=0.1):
    """Current and voltage of a node whose pack fails from day 20."""
    return f"{current_ma},{3 - 0.01 * max(0, day - 20) ** 1.7:.3f}"
