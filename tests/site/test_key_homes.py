"""A key in the wrong section is told where it belongs."""

import pytest

import planner

NODE = {"id": "a", "power": "1 mW"}


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [
        ({"mac": "lpl"}, "'mac' belongs under power_model."),
        (
            {"pack": {"max_cells": 2}},
            "'max_cells' belongs under node_defaults, a device or a node.",
        ),
        ({"nodes": [NODE | {"budget": 9}]}, "'budget' belongs at the top level of the site."),
        ({"power_model": {"region": "EU868"}}, "'region' belongs under power_model.mac."),
        (
            {"supply": {"voltage": "3 V"}},
            "_voltage'? If not, 'voltage' belongs under node_defaults",
        ),
        ({"budgte": 9}, "Did you mean 'budget'?"),
    ],
)
def test_a_misplaced_key_is_told_its_section(site_file, keys, remedy):
    (error,) = planner.check_site(site_file(**keys)).errors
    assert remedy in error.remedy
