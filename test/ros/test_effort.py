"""A team of nodes under an effort budget, and the shares and multipliers in its diagnostics."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped

from dcbf_controller.simulation.diagnostics import read_standing, write_standing
from dcbf_controller.status import Standing
from support.convoy import Convoy, convoy_spec
from support.lab import joined_paths
from support.marks import long_after

SPEED = 0.18
"""One robot alone may drive this fast, in m/s, which is less than it could."""


def true_speeds(bases):
    """Returns the speeds by time and robot, between any two moments at which a base stepped."""
    times = np.sort([time for base in bases for time, _, _ in base.path])
    ways = np.linalg.norm(np.diff(joined_paths([own.path for own in bases]), axis=0), axis=-1)
    long_enough = np.diff(times) > 1e-5  # A shorter span would show the clock's rounding.
    return ways[long_enough] / np.diff(times)[long_enough, None]


@pytest.mark.parametrize("exponent", long_after(1, [1, 2]))
def test_resting_nodes_pass_their_allowance_on_and_the_bound_is_never_exceeded(lab, exponent):
    def part(name):
        """Returns the part of the bound that a robot's last command uses."""
        commands = convoy.bases[name].commands
        return np.hypot(*commands[-1][:2]) ** exponent / bound if commands else 0.0

    def standing(name):
        own = [entry for message in heard for entry in message.status if entry.hardware_id == name]
        return read_standing({pair.key: pair.value for pair in own[-1].values} if own else {})

    bound, spec = SPEED**exponent, convoy_spec(3, startup_hold=0)
    supply = {"name": "supply", "kind": "effort", "bound": bound, "exponent": exponent}
    spec["constraints"] = [supply]
    for name in ("r2", "r3"):
        spec["robots"][name]["goal"] = spec["robots"][name]["start"]
    convoy, heard = Convoy(lab, spec), lab.listen(DiagnosticArray, "/diagnostics")
    for name in convoy.bases:
        convoy.start(name)
    lab.wait_for(lambda: part("r1") > 0.8 and convoy.bases["r1"].x > 0.2)
    lab.wait_for(lambda: standing("r1").multipliers.get("supply", 0) > 0)
    lab.wait_for(
        lambda: standing("r1").shares["supply"] < 0 < standing("r2").shares.get("supply", 0)
    )

    goal = PoseStamped()
    goal.pose.position.x, goal.pose.position.y = 999.0, 9.0
    lab.say("/r2/goal", goal)
    lab.wait_for(lambda: min(part("r1"), part("r2")) > 0.4 and convoy.bases["r2"].x > 0.2)
    efforts = (true_speeds(convoy.bases.values()) ** exponent).sum(axis=1)
    assert 0.8 * bound < efforts.max() <= bound * (1 + 1e-6)


def test_a_budget_with_several_rows_is_read_back_from_the_diagnostics():
    standing = Standing({"supply": -0.25, "pen": (1.5, -2e-07)}, {"pen": (0.0, 3.0)})
    values = write_standing(standing)
    assert values["share of pen"] == "1.5, -2e-07"
    assert read_standing(values | {"share of blame": "all", "iterations": "3"}) == standing
