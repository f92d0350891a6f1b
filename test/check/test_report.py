import re

import numpy as np
import pytest

from dcbf_controller.models.geometry import Twist
from dcbf_controller.simulation.faults import Faults
from dcbf_controller.simulation.world import World
from support.maps import on_maps, write_map
from support.runs import simulate, to_go
from support.teams import make_team, room, shipped, solo, swap, tethered, write_team

REAL = {"max_speed": 0.3, "latency": 0.1, "command_timeout": 0.25}
HEAVY = {"model": "unicycle", "radius": 0.2, "max_acceleration": 0.5, "max_turn_acceleration": 3}


@pytest.fixture
def check(dcbf, tmp_path):
    def run(spec):
        status, output = dcbf(
            "check", spec if isinstance(spec, str) else write_team(tmp_path, spec)
        )
        assert status == 0
        return output

    return run


def section(output, title):
    return next((part for part in output.split("\n\n") if part.startswith(title)), "")


def figures(output, name):
    """Returns the table's ranges in m: from a wall, from a robot, the passage and two stops."""
    row = next(line for line in section(output, "Clearances").splitlines() if f" {name} " in line)
    cells = [cell.replace("-", "nan").split(" to ") for cell in re.split(r"  +", row.strip())[1:]]
    return np.array([[cell[0], cell[-1]] for cell in cells], float) / 100


def team(*constraints, error=0.02, **robots):
    return solo(
        robots={name: HEAVY | own for name, own in robots.items()},
        constraints=list(constraints),
        safety=REAL,
        interface={"pose_error": error},
    )


def doorway(width):
    """Returns a team with a wall across the room, with a door in the middle."""
    ends = {"left": [[0, -2], [0, -width / 2]], "right": [[0, 2], [0, width / 2]]}
    walls = [{"name": name, "kind": "wall", "points": points} for name, points in ends.items()]
    return team(room(2, 2), *walls, error=0, r1={"start": [-1, 0.3], "goal": [1, 0]})


def test_the_report_leads_with_what_is_guaranteed_and_says_why_not(check):
    unpromised = section(check("paper"), "Not guaranteed")
    assert "the team keeps to g1" in unpromised
    assert all(why in unpromised for why in ("unlimited", "stop_safe is off", "at the start"))
    output = check("turtlebot3")
    assert output.split("\n\n")[1].startswith("Guaranteed")
    assert "robots do not collide" in section(output, "Guaranteed")
    assert "Not guaranteed" not in output
    assert "at most 0.02 m and 0.05 rad" in output
    points = swap(2) | {"safety": {"max_speed": 0.2}}
    assert "robots do not collide" in section(check(points), "Not guaranteed")
    assert "two robots have no majority" in check(swap(2))
    assert "Not guaranteed" not in check(swap(3, radius=0.1) | {"safety": {"max_speed": 0.2}})


def test_only_a_team_with_a_budget_is_told_of_shares(check):
    assert "share" in check("turtlebot3")
    assert "share" not in check("swap")


def test_only_holonomic_bases_with_mass_are_told_of_the_steady_delay(check):
    assert "steady delay" in check("mocap")
    assert "steady delay" not in check("turtlebot3")


@pytest.mark.parametrize("name", ["turtlebot3", "mocap", "paper"])
def test_a_sound_team_gets_no_warning(check, name):
    assert "No warnings." in check(name)


@pytest.mark.parametrize("error", [0, 0.05])
@pytest.mark.parametrize("body", [HEAVY, {"radius": 0.2}], ids=["heavy", "ideal"])
def test_the_clearances_are_those_that_robots_keep(check, body, error):
    robots = {
        "a": body | {"start": [-1, 0], "goal": [-0.15, 0]},
        "b": body | {"start": [1, 0], "yaw": 3.14, "goal": [0.15, 0]},
        "c": body | {"start": [4, 0], "goal": [4.95, 0]},
    }
    spec = team(room(5, 5), error=error) | {"robots": robots, "keep_right": False}
    # The bias of a simulated pose goes round in 20 s.
    a, b, c = simulate(spec, 27 if error else 9).positions[140:].transpose(1, 0, 2)
    kept = 5 - 0.2 - c[:, 0].mean(), np.linalg.norm(a - b, axis=1).mean() - 0.4
    for (least, most), own in zip(figures(check(spec), "a,"), kept, strict=False):
        assert least - 0.006 <= own <= most + (0.006 if error else 0.001)
        assert most - least <= 0.025 + 1.3 * error


def test_a_budget_is_used_up_to_the_figure_given(check):
    home = {"name": "home", "kind": "spread", "center": [0, 0], "bound": 2}
    spec = pair(home, goals=([0.9, 0.5], [0.9, -0.5]), error=0)
    bounds = re.search(r"leaves (\S+) m\^2 to (\S+) m\^2 of home unused", check(spec)).groups()
    unused = 2 - (simulate(spec, 12).positions[-1] ** 2).sum()
    assert float(bounds[0]) <= unused <= 1.2 * float(bounds[1])


def test_a_robot_whose_controller_dies_halts_within_the_distance_given(check):
    spec = team(error=0, r1={"start": [0, 0], "goal": [9, 0]})
    *_, on_a_stop, dead = figures(check(spec), "r1")[:, 0]
    way = simulate(spec, 5, kills=((0, 3.0),)).positions[:, 0, 0]
    assert 0.7 * dead < way[-1] - way[59] <= dead + 0.005
    assert on_a_stop == pytest.approx(0.3 * 0.1 + 0.3**2 / (2 * 0.5), abs=0.005)


SLOW_WHEELS = {"max_deceleration": 2, "wheel_separation": 0.3, "max_wheel_speed": 0.2}
real_drives = pytest.mark.parametrize(
    "drive",
    [SLOW_WHEELS, {"max_acceleration": 1.2, "max_deceleration": 0.3}],
    ids=["brakes hard on slow wheels", "brakes softly"],
)


@real_drives
@pytest.mark.parametrize("dies", [False, True])
def test_a_real_drive_halts_in_the_distance_given_less_the_delay_of_its_pose(check, drive, dies):
    spec = team(error=0, r1={"start": [0, 0], **drive}) | {"nominal": "topic"}
    given = figures(check(spec), "r1")[3 + dies, 0]

    def way_to_halt(seed):
        def controller(_, now, pose):
            return Twist(np.array([float(dies or now < 0.99), 0]), 0.0)

        faults = Faults(seed=seed, kills=((0, 1.001),) * dies)
        samples = [*World(make_team(spec), faults, controller).samples(3)]
        return samples[-1].poses[0].position[0] - samples[20].poses[0].position[0]

    # Each seed splits the latency between the pose and the command in another way.
    assert given - 0.015 < max(map(way_to_halt, range(4))) <= given + 0.005


@real_drives
def test_real_drives_come_to_rest_at_the_clearances_given(check, drive):
    spec = team(
        room(5, 5),
        error=0,
        a=drive | {"start": [-1, 0], "goal": [-0.15, 0]},
        b=drive | {"start": [1, 0], "yaw": 3.14, "goal": [0.15, 0]},
        c=drive | {"start": [4, 0], "goal": [4.95, 0]},
    ) | {"keep_right": False}
    a, b, c = simulate(spec, 10).positions.transpose(1, 0, 2)
    kept = 5 - 0.2 - c[:, 0].max(), np.linalg.norm(a - b, axis=1).min() - 0.4
    for (least, most), own in zip(figures(check(spec), "a,"), kept, strict=False):
        assert least <= own <= most + 0.001
        assert most - least < 0.04


def test_a_wheel_limit_is_promised_and_bounds_the_speed(check):
    output = check(team(r1={"start": [0, 0], "goal": [9, 0], **SLOW_WHEELS}))
    assert "no robot exceeds 0.2 m/s" in output
    assert "no command exceeds the max_wheel_speed of r1" in output


def test_a_zero_input_is_promised_to_hold_a_robot_only_under_stop_safe(check):
    claim, unsafe = "a zero input gives a zero command", REAL | {"stop_safe": False}
    assert claim in section(check(solo(nominal="topic")), "Guaranteed")
    assert claim in section(check(solo(nominal="topic", safety=unsafe)), "Not guaranteed")
    assert claim not in check(solo())


def test_timing_that_is_left_out_is_warned_of(check):
    warnings = section(check(solo()), "Warnings")
    assert "safety.latency is left out" in warnings
    assert "diff_drive_controller's default is 0.5 s" in warnings
    assert "No warnings." in check(solo(safety=REAL))


def test_a_door_is_warned_of_if_and_only_if_the_robot_will_not_pass(check):
    needed = float(figures(check(doorway(1)), "r1")[2, 0])
    narrow, wide = doorway(needed - 0.03), doorway(needed + 0.03)
    warnings = section(check(narrow), "Warnings")
    assert "r1 cannot reach its goal: no way there" in warnings
    assert f"gap of {needed - 0.03:.2f} m between left and right, at (0.00, 0.00)" in warnings
    assert simulate(narrow, 12).positions[-1, 0, 0] < 0
    assert "No warnings." in check(wide)
    assert to_go(wide, simulate(wide, 25, until_arrival=True).positions[-1], {}) < 0.05


def test_a_narrow_corridor_is_found_without_goals_too(check):
    spec = team(room(3, 0.22), r1={"start": [0, 0]}) | {"nominal": "topic"}
    assert check(spec).count("r1 will not enter the gap of 0.44 m in lab") == 1


def test_a_robot_that_starts_in_a_narrow_place_is_not_said_to_be_stuck(check):
    spec = team(room(3, 0.22), error=0, r1={"start": [-1, 0], "goal": [1, 0]})
    assert "r1 may not reach its goal" in check(spec)
    assert simulate(spec, 10).positions[-1, 0, 0] > 0


TABLE = {"name": "table", "kind": "keep_out", "center": [1, 0], "radius": 0.3}
LANE = {
    "name": "lane",
    "kind": "centroid",
    "polygon": [[-2, -0.08], [2, -0.08], [2, 0.08], [-2, 0.08]],
}
LEASH = {"name": "radio", "kind": "max_distance", "distance": 2}


def pair(*constraints, starts=([0, 0.5], [0, -0.5]), goals=([1, 0.5], [1, -0.5]), **more):
    a, b = ({"start": start, "goal": goal} for start, goal in zip(starts, goals, strict=True))
    return team(*constraints, a=a, b=b, **more)


@pytest.mark.parametrize(
    ("spec", "warning"),
    [
        (pair(room(2, 2), goals=([3, 0], [1, 1])), "be 1.20 m on the wrong side of lab"),
        (
            pair(TABLE, goals=([1, 0.1], [1, 2])),
            "a cannot reach its goal, where it would be 0.40 m",
        ),
        (pair(TABLE, goals=([1, 2], [1, -0.52]), error=0.1), "b will rest 0.087 m short"),
        (pair(TABLE, starts=([1, 0.4], [0, 0])), "a starts 0.10 m on the wrong side of table"),
        (pair(goals=([1, 0], [1, 0.41])), "a and b cannot both stand on their goals"),
        (pair(starts=([0, 0], [0, 0.3])), "start 0.30 m apart, and must keep 0.40 m"),
        (pair(starts=([0, 0], [0, 0.45]), error=0.5), "so they cannot part"),
        (pair(LANE, error=0.1), "lane is 0.16 m wide, and the centroid keeps 0.11 m"),
        (pair(LANE, error=0.1), "the team starts with 0.080 m of lane left"),
        (pair(LANE, goals=([1, 1], [1, 0])), "at the goals, lane is short by 0.42 m"),
        (pair(LANE, goals=([1, 0.65], [1, -0.5])), "some robots may rest short"),
        (pair(LEASH, goals=([1, 2], [1, -2])), "two goals are 4.00 m apart, and radio allows 2"),
        (tethered(), "at the goals, home is short by 24 m^2"),
        (
            shipped("swap", nominal="consensus"),
            "consensus ignores the goal of r1, r2, r3 and 5 more",
        ),
    ],
)
def test_what_will_go_wrong_is_named_with_its_figures(check, spec, warning):
    assert warning in section(check(spec), "Warnings")


def test_many_warnings_of_one_kind_are_cut_short(check):
    warnings = section(check(swap(20) | {"constraints": [room(0.1, 0.1)]}), "Warnings")
    assert warnings.count("cannot reach its goal") == 5
    assert "... and more of that kind" in warnings


def test_the_report_describes_a_map_and_names_what_reaches_into_its_walls(check, tmp_path):
    robots = {"r1": {"start": [1, 1], "goal": [0, -0.4], "radius": 0.2}}
    output = check(on_maps(write_map(tmp_path), robots=robots))
    assert "floor0: 4 × 3 cells of 1 m" in output
    assert "9.0 m^2 are free, within x = -0.50 to 3.50 m and y = -0.50 to 2.50 m" in output
    assert "r1 starts 0.70 m on the wrong side of floor0" in output
    assert "where it would be 0.10 m on the wrong side of floor0" in output
    assert "because the team does not meet it at the start" in output


def test_the_report_warns_when_the_threshold_frees_the_grey_of_unknown_cells(check, tmp_path):
    for threshold, warns in (0.196, False), (0.25, True):
        output = check(on_maps(write_map(tmp_path, free_thresh=threshold)))
        assert ("unknown cells is free" in output) == warns
