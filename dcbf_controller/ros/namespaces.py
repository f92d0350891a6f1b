"""A team's namespace, which keeps it apart from other teams in the same domain."""

import re

from ..errors import InputError


def team_prefix(namespace: str) -> str:
    """What goes before a team's absolute names: ``/A`` for ``A`` or ``/A/``, and none for ``/``."""
    parts = [part for part in namespace.split("/") if part]
    if not all(re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", part) for part in parts):
        raise InputError(
            f"namespace: each part of {namespace!r} must be letters, digits and underscores, "
            "and not begin with a digit"
        )
    return "".join(f"/{part}" for part in parts)


def orders_topic(prefix: str) -> str:
    return f"{prefix}/dcbf/orders"


def receipts_topic(prefix: str) -> str:
    return f"{prefix}/dcbf/receipts"


def heartbeat_topic(prefix: str, robot_namespace: str) -> str:
    return f"{prefix}{robot_namespace}/dcbf/heartbeat"
