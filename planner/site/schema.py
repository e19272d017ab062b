"""The site file's JSON Schema, for editors. It is made from the sections that read a site."""

import json
from typing import Annotated, Any

from pydantic import Field, create_model
from pydantic.json_schema import GenerateJsonSchema

from planner.site.columns.measurement_columns import Row
from planner.site.columns.table_file import TableFile
from planner.site.load import MAY_BE_EMPTY
from planner.site.model.catalogue import catalogue
from planner.site.model.hardware import Cell, Part
from planner.site.model.link import FITTED
from planner.site.model.radio import MODELS
from planner.site.model.radio_catalogue import environments, radios
from planner.site.model.site import NodeEntry, NodeKeys, Settings
from planner.site.named_logs import LogFile
from planner.site.nodes import SinkEntry
from planner.values import fields as f
from planner.values.fields import key

FILE_NAME = "packplan.schema.json"
TITLE = "packplan site"


def _listed(item: Any) -> Any:
    """Return the type of a key that holds one `item`, or a list of at least one."""
    return item | Annotated[list[item], Field(min_length=1)]


# Editors know the section by this name.
class Node(NodeEntry):
    """A sensor node."""


class Device(NodeKeys):
    """A kind of hardware: any keys of a node, which each node of this device inherits."""

    cells: _listed(f.Id | Cell) = key(  # type: ignore[valid-type]
        "cells", "The cells for its pack: ids from the site's list, or whole cells.", None
    )


class _Generator(GenerateJsonSchema):
    def default_schema(self, schema: Any) -> Any:
        # Defaults are held in our own units, and an editor would insert them as bare numbers.
        return self.generate_inner(schema["schema"])

    def nullable_schema(self, schema: Any) -> Any:
        # A key is left out, and not written as null, so editors need not offer null.
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def site_schema() -> str:
    """Return the schema as JSON text, in draft 7 of the standard."""
    site_file = _site_file_model()
    schema = site_file.model_json_schema(
        ref_template="#/definitions/{model}", schema_generator=_Generator
    )
    schema["definitions"] = schema.pop("$defs")
    _offer_built_in_cells(schema["definitions"])
    _offer_presets(schema["definitions"])
    _allow_empty_devices(schema["properties"]["devices"])
    _allow_empty_sections(schema, site_file)
    head = {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": TITLE,
        "description": "A surveyed site. 'packplan check' tests what a schema cannot.",
    }
    # The head's keys come first, and its values replace those that pydantic made.
    return json.dumps(head | schema | head, indent=1) + "\n"


def _site_file_model() -> type[Settings]:
    """Return a model of the whole file: the settings, and the lists as they may be written."""
    lists: dict[str, Any] = {
        "cells": (
            _listed(Cell | TableFile | str),
            key("cells", "What can be bought, or a table of it.", None),
        ),
        "parts": (_listed(Part), key("parts", "Holders, diodes and leads.", None)),
        "sink": (
            _listed(SinkEntry | f.Id),
            key("sink", "Positions, or ids of surveyed points.", None),
        ),
        "nodes": (_listed(Node | TableFile | str), key("nodes", "The nodes, or a survey file.")),
        "node_defaults": (
            NodeKeys,
            key("node_defaults", "Default keys, for nodes that do not give their own.", None),
        ),
        "devices": (dict[str, Device], key("devices", "Named sets of node keys.", None)),
        "measurements": (
            _listed(TableFile | str | Row | LogFile),
            key(
                "measurements", "Tables of node, power or current, and date; or network logs.", None
            ),
        ),
    }
    return create_model("SiteFile", __base__=Settings, **lists)


def _offer_built_in_cells(sections: dict[str, Any]) -> None:
    # A built-in cell needs no figures of its own.
    sections["Cell"]["required"] = ["id"]
    for name in ("id", "catalogue"):
        sections["Cell"]["properties"][name]["examples"] = list(catalogue())


def _offer_presets(sections: dict[str, Any]) -> None:
    """List the radios and environments, both under `preset` and where a bare name may stand."""
    presets = {"Radio": [*MODELS, *radios()], "Environment": [*environments(), FITTED]}
    for section, names in presets.items():
        sections[section]["properties"]["preset"]["enum"] = names
        for owner in ("PowerModel", "Node", "NodeKeys", "Device"):
            if rule := sections[owner]["properties"].get(section.lower()):
                bare_name = next(form for form in rule["anyOf"] if "$ref" not in form)
                bare_name["enum"] = names
    # A preset supplies the figures that are otherwise required.
    del sections["Environment"]["required"]


def _allow_empty_devices(devices: dict[str, Any]) -> None:
    """Accept a device that has only its name, as `init` writes it."""
    devices["additionalProperties"] = {"anyOf": [devices["additionalProperties"], {"type": "null"}]}


def _allow_empty_sections(schema: dict[str, Any], site_file: type[Settings]) -> None:
    """Accept null, which is how an editor reads a key with nothing under it."""
    for name in (*MAY_BE_EMPTY, "parts", "node_defaults", "devices", "measurements"):
        given = schema["properties"][name]
        description = given.pop("description", None) or site_file.model_fields[name].description
        schema["properties"][name] = {
            "description": description,
            "anyOf": [given, {"type": "null"}],
        }
