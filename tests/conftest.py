import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.bench import Bench
from tests.support.machine import REPOSITORY, tool
from tests.support.sites import write_site

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_home(tmp_path_factory, monkeypatch):
    home = str(tmp_path_factory.mktemp("home"))
    monkeypatch.setenv("PACKPLAN_HOME", home)


@pytest.fixture
def site_file(tmp_path):
    return lambda **keys: write_site(tmp_path / "site.yaml", **keys)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in tmp_path."""
    from planner.cli import run

    def invoke(*arguments):
        code = run([str(argument) for argument in arguments])
        return subprocess.CompletedProcess(arguments, code, *capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    return invoke


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """The path of the command, installed from a wheel outside the checkout."""
    root = tmp_path_factory.mktemp("installed")
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", root, REPOSITORY]
    subprocess.run(build, check=True, capture_output=True)
    venv.create(root / "env")
    paths = sysconfig.get_paths("venv", vars={"base": root / "env", "platbase": root / "env"})
    # Borrowing the dependencies needs no network. The checkout's own .pth file is not followed.
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python = Path(paths["scripts"], "python.exe" if os.name == "nt" else "python")
    install = ["install", "--no-deps", "--no-index", "--ignore-installed", *root.glob("*.whl")]
    pip = [sys.executable, "-m", "pip", "--python", python]
    subprocess.run([*pip, *install], check=True, capture_output=True)
    return python.with_stem("packplan")


@pytest.fixture
def packplan(installed, tmp_path):
    """Runs the installed command in tmp_path, and checks its exit code."""

    def invoke(*arguments, code=0, stdin=""):
        command = [installed, *map(str, arguments)]
        result = subprocess.run(
            command, cwd=tmp_path, input=stdin, capture_output=True, encoding="utf-8", timeout=180
        )
        assert result.returncode == code, result.stdout + result.stderr
        assert "Traceback" not in result.stderr
        return result

    return invoke


@pytest.fixture
def background(tmp_path):
    """Starts programs that are killed when the test ends."""
    started = []

    def start(*command, **options):
        options = {"cwd": tmp_path, "stdin": subprocess.DEVNULL, "text": True} | options
        started.append(subprocess.Popen(list(map(str, command)), **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def c_library():
    from deploy.flashing.virtual_node import compile_library

    tool("gcc")
    return compile_library()


@pytest.fixture
def bench(c_library):
    """An adapter on a loopback socket, with a blank board on it."""
    with Bench(c_library) as started:
        yield started


@pytest.fixture
def surveyed(site_file, tmp_path):
    """Writes a survey and a site that names it. `reading` holds the keys beside `file`."""

    def write(content, name="survey.csv", reading=None, **keys):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        keys = {"node_defaults": {"power": "5 mW"}, "budget": 10**4} | keys
        return site_file(nodes={"file": name, **(reading or {})}, **keys)

    return write
