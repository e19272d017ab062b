"""What a label's QR code holds. Scanners type it, so it keeps to keys that every keyboard has."""

import re
from urllib.parse import quote, unquote

_PREFIX = "packplan:"


def code_for(node_id: str) -> str:
    return node_id if re.fullmatch(r"[A-Za-z0-9._-]+", node_id) else _PREFIX + quote(node_id, "")


def id_from(code: str) -> str:
    return unquote(code.removeprefix(_PREFIX)) if code.startswith(_PREFIX) else code
