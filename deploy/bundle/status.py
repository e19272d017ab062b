"""Which nodes are flashed, stale or still to do."""

from dataclasses import dataclass

from deploy.bundle.contents import Bundle
from deploy.bundle.flash_log import FlashLog


@dataclass(frozen=True)
class NodeStatus:
    node_id: str
    pack: str
    state: str
    """"flashed", "stale" or "to do"."""
    time: str | None
    trouble: str | None


def node_states(bundle: Bundle, log: FlashLog | None = None) -> list[NodeStatus]:
    """Each node's state by the flash log, in the site's order."""
    log = log or FlashLog(bundle.folder)
    states = []
    for node_id, target in bundle.flashing.targets.items():
        holder = log.holders.get(node_id)
        state = "to do" if not holder else "flashed" if holder.config == target.config else "stale"
        time = holder.time if holder else None
        states.append(
            NodeStatus(node_id, target.config.pack, state, time, log.troubles.get(node_id))
        )
    return states
