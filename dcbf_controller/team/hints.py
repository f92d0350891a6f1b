"""Builds the messages that refuse a team file, with hints for the common mistakes.

Each ``for_`` function returns a hint on what to write instead, or "" if no hint fits.
"""

import dataclasses
import difflib
import math
import re
from collections.abc import Collection
from typing import NoReturn

from yaml import MappingNode, Node, ScalarNode, SequenceNode

from ..errors import InputError
from ..models.scan import Scanner
from ..parameters import Meaning
from .schema import General, Interface, RobotEntry, Safety, SolverSettings

_SYNONYMS = {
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
    "max_acceleration": "accel max_accel acc_lim_x",
    "max_deceleration": "decel max_decel decel_lim_x braking max_braking",
    "wheel_separation": "track track_width wheel_base wheelbase wheel_distance axle_length",
    "max_wheel_speed": "wheel_speed max_wheel_velocity",
    "latency": "delay",
    "scan": "lidar laser scanner laser_scan",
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
"""Other words that people write for a key or a value, which no spelling check would find."""

_DEGREES = dict.fromkeys(["°", "deg", "degree", "degrees"], math.pi / 180)
_CONVERSIONS = {
    "m": {"cm": 0.01, "mm": 0.001},
    "s": {"ms": 0.001, "sec": 1.0},
    "m/s": {"cm/s": 0.01, "mm/s": 0.001, "km/h": 1 / 3.6},
    "rad": _DEGREES,
    "rad/s": {f"{unit}/s": factor for unit, factor in _DEGREES.items()},
    "rad/s^2": {f"{unit}/s^2": factor for unit, factor in _DEGREES.items()},
}
_MISTAKEN_FOR = {"rad": "degrees", "s": "ms"}
_WITH_UNIT = re.compile(r"([-+]?[0-9]*\.?[0-9]+) *([a-z°][a-z°/^²2 ]*)")
_SECTIONS = {
    "at the top level": General,
    "under safety": Safety,
    "in a robot's entry": RobotEntry,
    "under interface": Interface,
    "under solver": SolverSettings,
    "under interface.scan": Scanner,
}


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
    meant = [own for own in folded if word.replace("-", "_") in _SYNONYMS.get(own, "").split()]
    close = meant or difflib.get_close_matches(word, folded, n=1)
    return f'Did you mean "{folded[close[0]]}"?' if close else ""


def unknown_key(key: str, known: Collection[str]) -> str:
    """Returns the refusal of a key. Outside a constraint, it names the key's proper section."""
    homes = [
        home
        for home, section in _SECTIONS.items()
        if key in (field.name for field in dataclasses.fields(section))
    ]
    if key in ("robots", "constraints", "safety", "solver", "targets", "simulation"):
        homes = ["at the top level"]
    if homes and "kind" not in known:
        return f"unknown key {quoted(key)}. It belongs {', or '.join(homes)}"
    if ":" in key:
        return f"unknown key {quoted(key)}. Put a space after the colon"
    return f"unknown key {quoted(key)}{suggestion(key, known, 'keys')}"


def for_wrapper(node: Node, outer: tuple[str, ...] = ()) -> str:
    """Returns a hint for a file whose top level has no robots."""
    pairs = node.value if isinstance(node, MappingNode) else []
    inner = {key.value: value for key, value in pairs if isinstance(key, ScalarNode)}
    if outer[-1:] == ("ros__parameters",):
        return (
            "This is a team file, not a ROS parameter file. Remove "
            f"{' and '.join(map(quoted, outer))}, and put the keys at the top level"
        )
    if not outer and inner.keys() >= {"image", "resolution"}:
        return "This is a map. Name it in a team file, in a constraint of kind: map"
    if outer and inner.keys() >= {"robots", "period"}:
        return f"Remove {' and '.join(map(quoted, outer))}, and put the keys at the top level"
    return next(filter(None, (for_wrapper(own, (*outer, key)) for key, own in inner.items())), "")


def for_number(text: str, unit: str) -> str:
    """Returns a hint for text that is no number."""
    text = text.lower()
    if re.fullmatch(r"[-+]?[0-9]+,[0-9]+", text):
        return f"Write {text.replace(',', '.')}, with a decimal point"
    if re.match("[\u2010-\u2015]", text):
        return "That is a dash. Type a minus sign"
    if re.search(r"(?<![a-z])pi\b|π|[0-9] *[*/] *[0-9]", text):
        return "Nothing is calculated, so write the result"
    if not (found := _WITH_UNIT.fullmatch(text)):
        return ""
    number, given = float(found[1]), found[2]
    if given == "hz" and unit == "s" and number:
        return f"It is a time in s, so write {1 / number:.6g}"
    if given == unit:
        return f"Leave the unit out, and write {found[1]}"
    if factor := _CONVERSIONS.get(unit, {}).get(given):
        return f"It is in {unit}, so write {number * factor:.6g}"
    return f"Give it in {unit}, and leave the unit out" if unit else "Leave the unit out"


def for_range(number: float, rules: Meaning) -> str:
    """Returns a hint for a number that is out of range, and would be in range in another unit."""
    if given := _MISTAKEN_FOR.get(rules.unit):
        meant = number * _CONVERSIONS[rules.unit][given]
        if abs(number) > 1 and not rules.broken_rule(meant):
            return f"If that is in {given}, write {meant:.4g}"
    return ""


def for_lone_pair(node: SequenceNode) -> str:
    """Returns a hint for one pair, where a list of pairs belongs."""
    texts = [item.value for item in node.value if isinstance(item, ScalarNode)]
    is_pair = len(texts) == len(node.value) == 2
    return f"For one pair, write [[{', '.join(texts)}]]" if is_pair else ""


def for_list(node: Node, of_two_numbers: bool) -> str:
    """Returns a hint for a value that is no list, or is a list of the wrong length."""
    if isinstance(node, MappingNode):
        return "Write it as [x, y]" if of_two_numbers else ""
    items = node.value if isinstance(node, SequenceNode) else [node]
    texts = [item.value for item in items if isinstance(item, ScalarNode) and item.value]
    if not items or len(texts) < len(items):
        return ""
    if texts[0].startswith("("):
        return "Use square brackets, as in [1, 2]"
    words = re.split(r"[\s;,]+", " ".join(texts).strip())
    written = f"[{', '.join(words)}]" if len(words) <= 4 else "[a, b, c]"
    if isinstance(node, ScalarNode):
        return "Write it as [x, y]" if of_two_numbers else f"Use square brackets, as in {written}"
    if len(words) > len(texts):
        return f"Put a comma between them, as in {written}"
    if of_two_numbers and len(texts) == 3:
        return "Give only x and y, since robots move in a plane. A robot's heading goes in yaw"
    return "Write decimals as 0.5, not 0,5" if of_two_numbers and len(texts) == 4 else ""
