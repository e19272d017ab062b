import pytest


@pytest.fixture
def saved(tmp_path):
    """Saves some lines as a log, and returns its path."""

    def save(*lines):
        (tmp_path / "log.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / "log.csv"

    return save
