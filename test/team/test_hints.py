import re
import textwrap

import pytest

from dcbf_controller import InputError
from dcbf_controller.team.load import parse_team

TEAM = """\
period: 0.05
nominal: consensus
robots:
  r1: {start: [0, 0], radius: 0.1}
  r2:
    start: [1.0, 2.0]
constraints:
  - {name: post, kind: keep_out, center: [3, 3], radius: 0.5}
safety: {max_speed: 0.2}
"""
ROBOTS = TEAM[TEAM.index("  r1") : TEAM.index("constraints")]
INDENTED = textwrap.indent(TEAM, "    ")


@pytest.mark.parametrize(
    ("old", "new", "key", "hint"),
    [
        ("[1.0, 2.0]", "[1.0 2.0]", "robots.r2.start", "comma between them, as in [1.0, 2.0]"),
        ("nominal: consensus", "graph: [r1, r2]", "graph", "one pair, write [[r1, r2]]"),
        ("[1.0, 2.0]", "[1; 2]", "robots.r2.start", "comma between them, as in [1, 2]"),
        ("[1.0, 2.0]", "(1, 2)", "robots.r2.start", "square brackets"),
        ("[1.0, 2.0]", "1, 2", "robots.r2.start", "[x, y]"),
        ("[1.0, 2.0]", "{x: 1, y: 2}", "robots.r2.start", "[x, y]"),
        ("[1.0, 2.0]", "[1, 2, 0]", "robots.r2.start", "heading goes in yaw"),
        ("[1.0, 2.0]", "[1,5, 2,5]", "robots.r2.start", "decimals as 0.5"),
        ("[1.0, 2.0]", "[1, 20cm]", "robots.r2.start[1]", "in m, so write 0.2"),
        ("[1.0, 2.0]", "[1, \u20132]", "robots.r2.start[1]", "minus sign"),
        ("[0, 0]", "(0, -1), goal: (1, -1)", "robots.r1", "points as [1, 2]"),
        ("radius: 0.1", "yaw: 90", "robots.r1.yaw", "in degrees, write 1.571"),
        ("radius: 0.1", "yaw: -90°", "robots.r1.yaw", "in rad, so write -1.5708"),
        ("radius: 0.1", "yaw: pi/2", "robots.r1.yaw", "write the result"),
        ("radius: 0.1", "max_turn_rate: 90 deg/s", "robots.r1.max_turn_rate", "write 1.5708"),
        ("radius: 0.1", "interface: {yaw_error: 5}", "robots.r1.interface.yaw_error", "0.08727"),
        ("radius: 0.1", "radius: 4 in", "robots.r1.radius", "Give it in m"),
        ("radius: 0.1", "radius:0.1", "robots.r1", "space after the colon"),
        ("radius: 0.1", "latency: 0.1", "robots.r1", "belongs under safety"),
        ("radius: 0.1", "pose_error: 0.1", "robots.r1", "belongs under interface"),
        ("radius: 0.1", "theta: 1", "robots.r1", '"yaw"?'),
        ("radius: 0.1", "model: differential", "robots.r1.model", '"unicycle"?'),
        ("radius: 0.1", "model: diff-drive", "robots.r1.model", '"unicycle"?'),
        ("0.05", "20 Hz", "period", "write 0.05"),
        ("0.05", "0,05", "period", "Write 0.05"),
        ("0.05", "0.05\ngraph: full", "graph", '"complete"?'),
        ("0.05", "0.05\nmax_speed: 1", "unknown key", "under safety, or in a robot's entry"),
        ("0.2}", "0.2 m/s}", "safety.max_speed", "Leave the unit out, and write 0.2"),
        ("0.2}", "none}", "safety.max_speed", '"unlimited"?'),
        ("0.2}", "0.2, latency: 100}", "safety.latency", "in ms, write 0.1"),
        ("0.2}", "0.2, period: 1}", "safety", "at the top level"),
        ("kind:", "type:", "constraints[0]", '"kind"?'),
        ("center", "position", "constraints[0]", '"center"?'),
        ("keep_out", "obstacle", "constraints[0].kind", '"keep_out"?'),
        ("keep_out", "min_distance", "constraints[0].kind", "safety.min_distance, or give each"),
        ("radius: 0.1", "wheel_separation: 0.2", "robots.r1", "only to model: unicycle"),
        ("radius: 0.1", "model: unicycle, wheel_separation: 0.2", "robots.r1", "max_wheel_speed"),
        ("radius: 0.1", "model: unicycle, max_wheel_speed: 1", "robots.r1", "wheel_separation"),
        ("radius: 0.1", "max_deceleration: -2", "robots.r1.max_deceleration", "at least"),
        ("radius: 0.1", "track: 0.2", "robots.r1", '"wheel_separation"?'),
        ("post", "post, robots: [r1]", "constraints[0]", '"members"?'),
        ("post", "post, members: r1", "constraints[0].members", "as in [r1]"),
        ("post", "post, members: [r1 r2]", "constraints[0].members[0]", "comma"),
        ("- {name: post,", "post: {", "constraints", "- {name: pillar"),
        (ROBOTS, "  - {name: r1, start: [0, 0]}\n", "robots", "r1: {start: [0, 0]}"),
        (TEAM, f"/**:\n  ros__parameters:\n{INDENTED}", "robots", '"/**" and "ros__parameters"'),
        (TEAM, f"ros__parameters:\n{INDENTED}", "robots", "not a ROS parameter file"),
        (TEAM, f"team:\n{INDENTED}", "robots", 'Remove "team"'),
        (TEAM, "image: a.pgm\nresolution: 1", "robots", "kind: map"),
    ],
    ids=lambda text: text[:24],
)
def test_a_common_slip_is_refused_with_what_to_write(old, new, key, hint):
    assert old in TEAM
    with pytest.raises(InputError, match=f"^{re.escape(key)}[: ].*{re.escape(hint)}"):
        parse_team(TEAM.replace(old, new, 1))


@pytest.mark.parametrize("word", ["none", "None", "null", "~"])
def test_a_default_as_the_docs_print_it_is_the_same_as_no_key(word):
    optional = {
        "radius: 0.1": "goal offset max_speed max_acceleration max_turn_acceleration "
        "max_deceleration wheel_separation max_wheel_speed",
        "radius: 0.5": "members polygon",
        "max_speed: 0.2": "min_distance latency command_timeout lease",
    }
    text = f"{TEAM}solver: {word}"
    for old, keys in optional.items():
        text = text.replace(old, ", ".join([old, *(f"{key}: {word}" for key in keys.split())]))
    assert parse_team(text).fingerprint == parse_team(TEAM).fingerprint


def test_what_is_really_named_none_keeps_its_name():
    text = TEAM.replace("r2", "none") + "interface: {frame_id: none}"
    team = parse_team(text.replace("post", "none, members: [none]"))
    assert (team.constraints[0].members, team.robots[1].interface.frame_id) == ((1,), "none")
    with pytest.raises(InputError, match=r"is also a robot. Write \[none\]"):
        parse_team(text.replace("post", "post, members: none"))
