"""dcbf calibrate as a real process, on real topics."""

import math
import re
import signal
import subprocess

import numpy as np
import psutil
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import TwistStamped
from std_msgs.msg import Bool

from dcbf_controller.ros.supervisor import DCBF
from support import truth
from support.base import Base
from support.calibrating import assert_safe_and_close, printed_values, with_values
from support.teams import room, solo

# A busy test machine adds to every delay, so a period is long here.
PERIOD = 0.1
ROBOT = {"start": [0, 0], "goal": [9, 0], "model": "unicycle", "radius": 0.1}
GUESSES = {"max_acceleration": 2, "max_turn_acceleration": 9}
SPEC = solo(
    period=PERIOD,
    robots={"r1": ROBOT | GUESSES},
    safety={"max_speed": 0.4, "latency": 0.05, "command_timeout": 0.2, "startup_hold": 0},
    interface={"pose_error": 0.01, "yaw_error": 0.02, "pose_timeout": 1},
)


def calibrate(lab, spec=SPEC):
    return lab.dcbf("calibrate", lab.team(spec), "r1", "--yes")


def ends(lab, process, status, words):
    lab.wait_for(lambda: process.poll() is not None, 400)
    assert (process.returncode, words in process.output) == (status, True), process.output
    assert "Traceback" not in process.output


def stated_radius(output):
    return float(re.search(r"clear floor for ([\d.]+) m", output)[1])


@pytest.mark.long
def test_it_measures_the_simulator_nodes_base_and_stays_on_the_floor_that_it_asked_for(lab):
    real = {"latency": 0.2, "command_timeout": 0.5, "max_turn_acceleration": 3}
    real |= {"max_acceleration": 0.8, "max_deceleration": 0.6}
    spec = SPEC | {"robots": SPEC["robots"] | {"r2": ROBOT | {"start": [0, 9]}}}
    given = [f"--base={key}={value}" for key, value in real.items()]
    bases = lab.dcbf(
        "simulator", lab.team(spec), "--realtime", "--duration=900", "--out=run", *given
    )
    process = calibrate(lab, spec)
    ends(lab, process, 0, "only a lower")
    assert_safe_and_close(printed_values(process.output), real, PERIOD)
    bases.send_signal(signal.SIGINT)
    assert bases.wait(120) == 0
    furthest = np.linalg.norm(truth.read_csv(lab.folder / "run")[1][:, 0], axis=1).max()
    assert 0.3 < furthest <= stated_radius(process.output) - ROBOT["radius"]


@pytest.mark.long
def test_it_measures_a_base_in_mujoco_which_then_drives_to_a_wall_with_no_warning(lab):
    pytest.importorskip("mujoco", reason="MuJoCo is not installed")
    from support.burger import true_rates
    from support.burger_base import BurgerBase

    base = BurgerBase(lab.node, "r1", delay=0.15, timeout=0.5)
    process = calibrate(lab)
    ends(lab, process, 0, "only a lower")
    values = printed_values(process.output)
    real = true_rates(0.4, 2.0) | {"latency": 0.15, "command_timeout": 0.5}
    assert_safe_and_close(values, real, PERIOD)

    spec = with_values(SPEC, values) | {"constraints": [room(1.5, 1.5)], "keep_right": False}
    node, base.path = lab.dcbf("robot", lab.team(spec), "r1"), []
    lab.wait_for(lambda: base.path and base.path[-1][0][0] > 1.3)
    lab.wait_for_more(base.path, 400)
    truth.assert_safe(spec, np.array(base.path))
    assert not re.search("but the (base|poses)", node.output)


@pytest.mark.parametrize(("answer", "status", "words"), [("n\n", 3, "Nothing"), ("", 2, "--yes")])
def test_it_says_how_much_floor_it_needs_and_asks(lab, answer, status, words):
    command = [*DCBF, "calibrate", lab.team(SPEC), "r1"]
    done = subprocess.run(command, input=answer, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (status, "")
    assert words in done.stderr
    assert stated_radius(done.stderr) > 0.5


def test_it_refuses_to_run_beside_another_publisher_and_sends_nothing(lab):
    base = Base(lab.node, "r1", (0, 0))
    lab.node.create_publisher(TwistStamped, "/r1/cmd_vel", 1)
    ends(lab, calibrate(lab), 2, "/r1/cmd_vel is also published by")
    assert not base.commands


def press_the_button(lab, process, base):
    lab.say("/emergency_stop", Bool(data=True), listeners=2)
    return 3, "emergency stop"


def order_a_stop(lab, process, base):
    ends(lab, lab.dcbf("stop", lab.team(SPEC)), 0, "stopped r1")
    return 3, "emergency stop"


def interrupt(lab, process, base):
    process.send_signal(signal.SIGINT)
    return 130, "last command was zero"


def suspend(lab, process, base):
    process.send_signal(signal.SIGTSTP)
    return 130, "last command was zero"


def kill_the_command(lab, process, base):
    process.kill()
    lab.wait_for(lambda: "last command was zero" in process.output)
    return -signal.SIGKILL, ""


def kill_its_node(lab, process, base):
    (child,) = psutil.Process(process.pid).children()
    child.kill()
    return 3, "Sending zeros"


def lose_the_pose(lab, process, base):
    base.tracking = False
    return 3, "no pose for"


def start_a_rival(lab, process, base):
    lab.node.create_publisher(TwistStamped, "/r1/cmd_vel", 1)
    return 2, "also published by"


@pytest.mark.parametrize(
    "event",
    [
        press_the_button,
        *(
            pytest.param(own, marks=pytest.mark.long)
            for own in (
                order_a_stop,
                interrupt,
                suspend,
                kill_the_command,
                kill_its_node,
                lose_the_pose,
                start_a_rival,
            )
        ),
    ],
)
def test_whatever_happens_it_ends_on_a_zero_though_the_base_never_times_out(lab, event):
    base, process = Base(lab.node, "r1", (0, 0), timeout=math.inf), calibrate(lab)
    lab.wait_for(lambda: base.moving)
    ends(lab, process, *event(lab, process, base))
    lab.wait_for(lambda: not base.moving, 10)
    assert "Measured" not in process.output
