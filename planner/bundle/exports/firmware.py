"""Each node's header, and whatever the user's own templates add beside it."""

import re
import traceback
from importlib import resources
from pathlib import Path

import jinja2
from jinja2.sandbox import ImmutableSandboxedEnvironment

from planner.errors import InputError, Location
from planner.planning.names import HEADER
from planner.planning.plan import Plan
from planner.tables.text import Source, decode, read_bytes

_SUFFIX = ".j2"
_NOT_PLAIN_IN_C = re.compile(rb"[^A-Za-z0-9 _.,:;()#+=<>-]")


def c_string(text: object) -> str:
    """A C string literal. Octal escapes end by themselves, and defuse trigraphs and comments."""
    escaped = _NOT_PLAIN_IN_C.sub(lambda byte: b"\\%03o" % ord(byte[0]), str(text).encode())
    return f'"{escaped.decode()}"'


def firmware_files(plan: Plan, own_templates: Path | None) -> dict[str, bytes]:
    """Render every template for every node, and return the files by their paths in the bundle."""
    built_in = resources.files("firmware_templates") / f"{HEADER}{_SUFFIX}"
    sources = {built_in.name: Source(built_in.name, built_in.read_text("utf-8"))}
    if own_templates:
        sources |= _read_templates(own_templates)
    # The sandbox's checks are most of the time that a header takes, and ours needs none.
    environment = _environment(sources, is_sandboxed=own_templates is not None)
    packs = {pack.id: pack for pack in plan.packs}
    files = {}
    for name in sources:
        if name.startswith("_"):
            continue  # Such a template is only for including.
        try:
            template = environment.get_template(name)
            for node, config in zip(plan.nodes, plan.configs, strict=True):
                text = template.render(
                    site=plan.site.name,
                    node=config,
                    pack=packs.get(config.pack),
                    device=node.device,
                    role=node.role,
                    parent_id=(node.parent or "") if config.has_route else None,
                )
                folder = node.header.removesuffix(HEADER)
                files[folder + name.removesuffix(_SUFFIX)] = text.encode()
        except Exception as error:  # A user's template can raise anything.
            raise InputError(
                f"the template failed: {error}",
                "A template can use site, node, pack, device, role and parent_id. "
                "See docs/bundle.md.",
                _failed_at(error, sources, name),
            ) from None
    return files


def _environment(sources: dict[str, Source], *, is_sandboxed: bool) -> jinja2.Environment:
    def load(name: str) -> tuple[str, str, None] | None:
        # Tracebacks then give the template's name as their file, which _failed_at looks for.
        return (sources[name].text, name, None) if name in sources else None

    kind = ImmutableSandboxedEnvironment if is_sandboxed else jinja2.Environment
    environment = kind(
        loader=jinja2.FunctionLoader(load),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
    )
    environment.filters["c_string"] = c_string
    return environment


def _read_templates(folder: Path) -> dict[str, Source]:
    paths = sorted(folder.glob(f"?*{_SUFFIX}"))
    if not paths:
        raise InputError(
            f"there are no *{_SUFFIX} templates in {folder}",
            f"Name a folder that holds files such as {HEADER}{_SUFFIX}.",
        )
    return {path.name: decode(str(path), read_bytes(path)) for path in paths}


def _failed_at(error: Exception, sources: dict[str, Source], name: str) -> Location:
    """Jinja puts template lines into the traceback."""
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if frame.f_code.co_filename in sources:
            return sources[frame.f_code.co_filename].at(line)
    return sources[name].at(None)
