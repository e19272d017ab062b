"""Getting a plan onto nodes, from a bundle alone. __all__ is the public API: see docs/api.md."""

from typing import TYPE_CHECKING

from deploy.errors import DeviceError, RefusedError
from deploy.lazy import lazy_names

if TYPE_CHECKING:
    from deploy.bundle.contents import open_bundle
    from deploy.bundle.status import node_states
    from deploy.config import LineSettings
    from deploy.flashing.flasher import flash_node, read_node
    from deploy.line.ports import list_ports

__all__ = [
    "DeviceError",
    "LineSettings",
    "RefusedError",
    "flash_node",
    "list_ports",
    "node_states",
    "open_bundle",
    "read_node",
]

if not TYPE_CHECKING:
    __getattr__ = lazy_names(
        __name__,
        LineSettings="config",
        flash_node="flashing.flasher",
        list_ports="line.ports",
        node_states="bundle.status",
        open_bundle="bundle.contents",
        read_node="flashing.flasher",
    )
