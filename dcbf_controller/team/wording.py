"""The parts of which a refusal is made."""

import difflib
from collections.abc import Collection
from typing import NoReturn

from yaml import Node, ScalarNode, SequenceNode

from ..errors import InputError

_OTHER_WORDS = {
    "period": "dt rate frequency timestep sample_time",
    "gain": "alpha gamma",
    "graph": "edges topology",
    "robots": "agents",
    "constraints": "barriers obstacles",
    "start": "position pose initial_pose x y",
    "goal": "target",
    "yaw": "theta heading angle orientation",
    "model": "type kind drive",
    "radius": "r size robot_radius footprint",
    "max_speed": "speed v_max vmax max_vel max_vel_x max_velocity",
    "max_turn_rate": "w_max omega_max max_vel_theta max_angular_speed max_angular_velocity",
    "latency": "delay",
    "kind": "type class",
    "name": "id label",
    "members": "robots agents",
    "center": "position origin",
    "polygon": "points vertices corners",
    "points": "polygon vertices corners",
    "file": "path map yaml yaml_filename",
    "unicycle": "differential differential_drive diff diff_drive diffdrive skid_steer",
    "holonomic": "omni omnidirectional mecanum single_integrator",
    "complete": "full all mesh fully_connected",
    "line": "chain path",
    "ring": "cycle circle",
    "unlimited": "none null inf .inf",
    "keep_out": "obstacle circle disc disk avoid",
    "keep_in": "fence geofence boundary bounds room arena workspace",
}
"""What people write for a key or a value, where no spelling check would find it."""


def refuse(where: str, rule: str, hint: str = "") -> NoReturn:
    message = f"{rule}. {hint}" if hint else rule
    raise InputError(f"{where}: {message}" if where else message)


def quoted(text: str) -> str:
    return '"' + repr(text if len(text) <= 60 else text[:57] + "...")[1:-1] + '"'


def describe(node: Node) -> str:
    if isinstance(node, ScalarNode):
        return quoted(node.value) if node.value else "nothing"
    return f"a list of {len(node.value)}" if isinstance(node, SequenceNode) else "keys and values"


def suggestion(word: str, choices: Collection[str], noun: str) -> str:
    hint = did_you_mean(word, choices)
    return f" ({noun} are {', '.join(choices) or 'none'}){'. ' if hint else ''}{hint}"


def did_you_mean(word: str, choices: Collection[str]) -> str:
    word, folded = word[:60].lower(), {choice.lower(): choice for choice in choices}
    meant = [own for own in folded if word.replace("-", "_") in _OTHER_WORDS.get(own, "").split()]
    close = meant or difflib.get_close_matches(word, folded, n=1)
    return f'Did you mean "{folded[close[0]]}"?' if close else ""
