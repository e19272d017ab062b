"""The site file as a JSON Schema, for editors. It comes from the sections that read a site."""

import json
from typing import Annotated, Any

from pydantic import Field, create_model
from pydantic.json_schema import GenerateJsonSchema

from planner.site.columns.table_file import TableFile
from planner.site.load import MAY_BE_EMPTY
from planner.site.measured_power import Row
from planner.site.model.catalogue import catalogue
from planner.site.model.hardware import Cell, Part
from planner.site.model.radio import MODELS
from planner.site.model.radio_catalogue import environments, radios
from planner.site.model.site import NodeEntry, NodeKeys, Settings, Sink
from planner.site.named_logs import LogFile
from planner.values import fields as f
from planner.values.fields import key

FILE_NAME = "packplan.schema.json"
TITLE = "packplan site"


# Editors know the section by this name.
class Node(NodeEntry):
    """A sensor node."""


class _Generator(GenerateJsonSchema):
    def default_schema(self, schema: Any) -> Any:
        # Defaults are held in our own units, and an editor would insert them as bare numbers.
        return self.generate_inner(schema["schema"])

    def nullable_schema(self, schema: Any) -> Any:
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _listed(item: Any) -> Any:
    return item | Annotated[list[item], Field(min_length=1)]


def site_schema() -> str:
    lists: dict[str, Any] = {
        "cells": (
            _listed(Cell | TableFile | str),
            key("cells", "What can be bought, or a table of it."),
        ),
        "parts": (_listed(Part), key("parts", "Holders, diodes and leads.", None)),
        "sink": (_listed(Sink | f.Id), key("sink", "Positions, or ids of surveyed points.", None)),
        "nodes": (_listed(Node | TableFile | str), key("nodes", "The nodes, or a survey file.")),
        "node_defaults": (NodeKeys, key("node_defaults", "For nodes that do not give them.", None)),
        "measurements": (
            _listed(TableFile | str | Row | LogFile),
            key(
                "measurements", "Tables of node, power or current, and date; or network logs.", None
            ),
        ),
    }
    whole = create_model("SiteFile", __base__=Settings, **lists)
    schema = whole.model_json_schema(
        ref_template="#/definitions/{model}", schema_generator=_Generator
    )
    sections = schema["definitions"] = schema.pop("$defs")
    # A built-in cell needs no figures of its own.
    sections["Cell"]["required"] = ["id", "price"]
    for name in ("id", "catalogue"):
        sections["Cell"]["properties"][name]["examples"] = list(catalogue())
    presets = {"Radio": [*MODELS, *radios()], "Environment": list(environments())}
    for section, names in presets.items():
        sections[section]["properties"]["preset"]["enum"] = names
        short = sections["PowerModel"]["properties"][section.lower()]["anyOf"]
        next(form for form in short if "$ref" not in form)["enum"] = names
    del sections["Environment"]["required"]
    for name in (*MAY_BE_EMPTY, "parts", "node_defaults", "measurements"):
        given = schema["properties"][name]
        description = given.pop("description", None) or whole.model_fields[name].description
        schema["properties"][name] = {
            "description": description,
            "anyOf": [given, {"type": "null"}],
        }
    schema["anyOf"] = [{"required": ["budget"]}, {"required": ["target_lifetime"]}]
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": TITLE}
    head["description"] = "A surveyed site. 'packplan check' tests what a schema cannot."
    return json.dumps(head | schema | head, indent=1) + "\n"
