"""The manual's commands run, print what it shows, and its links lead somewhere."""

import json
import re
import shlex
import shutil
import subprocess
import sys

import pytest

import deploy
import planner
from planner.site.schema import site_schema
from tests.support.machine import REPOSITORY, tool

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]
STARTS = ("how-long.md", "which-packs.md", "which-nodes.md")
FENCE = re.compile(r"^```(\w*) ?(?:(file|append)=(\S+))?\n(.*?)^```", re.DOTALL | re.MULTILINE)


def text_of(name):
    return (REPOSITORY / name).read_text("utf-8")


def squeezed(text):
    return re.sub(" +", " ", text).strip()


@pytest.fixture
def follow(packplan, installed, background, tmp_path):
    """Does what a page says, and returns the commands that it ran."""

    def page(name):
        ran, port = [], None
        for language, action, file, body in FENCE.findall(text_of(name)):
            if action:
                with (tmp_path / file).open("w" if action == "file" else "a") as saved:
                    saved.write(body)
            if language == "sh":
                body = re.sub(r"^(?=.)", "$ ", body, flags=re.MULTILINE)
            elif language != "console":
                continue
            for step in re.split(r"^\$ ", body, flags=re.MULTILINE)[1:]:
                command, *shown = step.splitlines()
                # The fixture has installed it, with no network.
                if command == "pipx install .":
                    continue
                program, *words = (port if w == "PORT" else w for w in shlex.split(command))
                assert program == "packplan"
                ran.append(words[0])
                if words[0] == "virtual-node":
                    tool("gcc")
                    node = background(installed, *words, stdout=subprocess.PIPE)
                    port = node.stdout.readline().strip()
                    continue
                printed = squeezed(packplan(*words).stdout)
                for line in shown:
                    assert squeezed(line) in printed
        return ran

    return page


def pages_with_examples():
    """The pages with a `console` example, but for those that have a test of their own below."""
    tested_below = {"README.md", "upkeep.md", "field-guide.md", *STARTS}
    return [
        page.relative_to(REPOSITORY).as_posix()
        for page in PAGES
        if "```console" in page.read_text("utf-8") and page.name not in tested_below
    ]


@pytest.mark.slow(keep=1)
@pytest.mark.parametrize("name", pages_with_examples())
def test_a_pages_example_prints_what_it_shows(follow, name):
    assert follow(name)


def test_the_readme(follow, tmp_path):
    assert follow("README.md") == ["init", "plan"]
    assert (tmp_path / "site-bundle/index.html").is_file()


@pytest.mark.parametrize("name", STARTS)
def test_a_start_is_on_the_readmes_first_screen_and_runs(follow, name):
    first_screen = "\n".join(text_of("README.md").splitlines()[:30])
    assert f"(docs/{name})" in first_screen
    assert "plan" in follow(f"docs/{name}")


def test_the_readme_links_every_page():
    linked = set(re.findall(r"\(docs/([\w-]+\.md)", text_of("README.md")))
    assert linked == {page.name for page in PAGES} - {"README.md"}


@pytest.mark.parametrize(
    ("example", "claim"),
    [
        ("vineyard", "`vineyard` example lasts {} as long"),
        ("tsch-plant", "`tsch-plant` would last only {} as long"),
    ],
)
def test_the_readmes_gains_are_those_of_the_examples(tmp_path, example, claim):
    planner.init_site(tmp_path / "site.yaml", example=example)
    plan = planner.make_plan(planner.load_site(tmp_path / "site.yaml"))
    assert claim.format(f"{plan.gain:.2f}x") in " ".join(text_of("README.md").split())


def test_the_upkeep_figures_are_those_of_the_example(tmp_path):
    planner.init_site(tmp_path / "site.yaml", example="flood-watch")
    plan = planner.make_plan(planner.load_site(tmp_path / "site.yaml"))
    upkeep = plan.upkeep
    swapped = [name for one in upkeep.rounds for name in one.nodes]
    saving = 1 - upkeep.total_cost / upkeep.swap_all_cost
    assert (
        f"keeps {len(plan.nodes)} nodes running for {upkeep.service_life_hours / 8766:g} years "
        f"for {upkeep.total_cost:,.2f}, with {len(upkeep.rounds)} trips and {len(swapped)} swaps. "
        f"The best plan that swaps every node on every trip costs {upkeep.swap_all_cost:,.2f}, "
        f"so that saves {saving:.0%}."
    ) in " ".join(text_of("README.md").split())

    page = text_of("docs/upkeep.md")
    assert re.findall(r"(?m)^\| ([\d-]+) \| (\d+) \| ([\d.]+) \|", page) == [
        (one.date, str(len(one.nodes)), f"{one.cost:.2f}")
        for one in (upkeep.opening, *upkeep.rounds)
    ]
    assert f"The other {len(plan.nodes) - len(set(swapped))} nodes are never visited" in page


def test_the_upkeep_page(follow, tmp_path):
    assert follow("docs/upkeep.md") == ["init", "plan"]
    assert json.loads((tmp_path / "site-bundle/plan.json").read_text("utf-8"))["upkeep"]["rounds"]


@pytest.mark.slow
def test_the_field_guide(follow, tmp_path):
    assert {"init", "plan", "flash", "measure", "replan"} <= set(follow("docs/field-guide.md"))
    states = deploy.node_states(deploy.open_bundle(tmp_path / "summer"))
    assert [state.node_id for state in states if state.state == "flashed"] == ["gate"]


def test_make_demo_names_a_page_that_exists(installed, tmp_path):
    shutil.copytree(REPOSITORY / "site_configs", tmp_path / "site_configs")
    # It is lent an environment, because making one needs the network.
    lent = [f"BIN={installed.parent}", "--assume-old=.venv/.run"]
    command = [tool("make"), "-f", REPOSITORY / "Makefile", *lent, "demo"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    assert (tmp_path / re.search(r"Open (\S+)", printed.decode())[1]).is_file()


def test_the_api_page_runs_and_lists_every_public_name(cli, tmp_path):
    page = text_of("docs/api.md")
    cli("init", "site.yaml")
    subprocess.run([sys.executable, "-c", FENCE.search(page)[4]], cwd=tmp_path, check=True)
    assert (tmp_path / "bundle/plan.json").is_file()
    assert {*planner.__all__, *deploy.__all__} <= set(re.findall(r"`(?:deploy\.)?(\w+)", page))


def test_every_site_key_is_in_the_manual():
    schema = json.loads(site_schema())
    keys = {key for part in (schema, *schema["definitions"].values()) for key in part["properties"]}
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert {key for key in keys if not re.search(rf"`{key}`|\b{key}: ", manual)} == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
