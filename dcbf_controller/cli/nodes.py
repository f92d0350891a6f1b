"""The commands that each run one ROS node."""

import dataclasses
import importlib.util
from functools import partial
from pathlib import Path

import click

from ..check.pitfalls import map_pitfalls, timing_pitfalls
from ..errors import InputError
from ..simulation.record import claim_run_folder
from ..team.load import load_team
from ..team.names import find_robot
from ..team.schema import PoseType
from ..team.team import Member, Team
from . import options
from .failures import Exit
from .faults import base_option, read_differences
from .runs import recording, report, warn


def require_ros() -> None:
    if importlib.util.find_spec("rclpy") is None:
        raise InputError(
            'this command needs ROS 2. In the checkout, run pip install ".[ros]" (x86-64 Linux, '
            "Python 3.10 to 3.13), or build with colcon. dcbf simulate works without ROS"
        )
    if importlib.util.find_spec("dcbf_controller.msg") is None:
        raise InputError(
            "this copy of dcbf_controller has no generated messages. Install a C++ compiler and "
            'run pip install ".[ros]" again, or build with colcon. Python must not be started so '
            "that the checkout hides the installed package"
        )


def require_ros_for(robot: Member) -> None:
    """Requires ROS 2, and tf2 too if the robot takes its poses from that."""
    require_ros()
    try:
        if robot.interface.pose is PoseType.TF:
            importlib.import_module("tf2_ros")
    except ImportError as error:
        raise InputError(
            f"interface.pose: tf needs tf2_ros ({error}). It has no wheel, so use a ROS 2 "
            "installation, and there run: sudo apt install ros-$ROS_DISTRO-tf2-ros-py. "
            "dcbf check, simulate and demo work without it"
        ) from None


def for_the_demo(team: Team) -> Team:
    """Returns the team with ``pose`` topics in place of tf, so that a demo needs no tf2_ros."""

    def without_tf(member: Member) -> Member:
        if member.interface.pose is not PoseType.TF:
            return member
        interface = dataclasses.replace(member.interface, pose=PoseType.POSE_STAMPED)
        return dataclasses.replace(member, interface=interface)

    return dataclasses.replace(team, robots=tuple(map(without_tf, team.robots)))


@click.command()
@click.argument("team")
@click.argument("name")
@click.option("--lockstep", is_flag=True, hidden=True)
@click.option("--realtime", is_flag=True, hidden=True)
@options.namespace
@click.pass_obj
def robot(
    ros_args: list[str], team: str, name: str, lockstep: bool, realtime: bool, prefix: str
) -> None:
    """Run one robot's controller, as deployed. Takes --ros-args."""
    loaded = load_team(team)
    index = find_robot(name, loaded.names, team)
    if lockstep or realtime:  # The demo's two modes.
        loaded = for_the_demo(loaded)
    else:
        warn([*timing_pitfalls(loaded), *map_pitfalls(loaded)])
    require_ros_for(loaded.robots[index])
    from ..ros.lockstep import LockstepController
    from ..ros.runtime import spin
    from ..ros.timed import TimedController

    node = LockstepController if lockstep else TimedController
    spin(partial(node, loaded, index, prefix), ros_args)


@click.command()
@click.argument("team")
@click.argument("name")
@options.namespace
@click.pass_obj
def watchdog(ros_args: list[str], team: str, name: str, prefix: str) -> None:
    """Halt a base when its controller falls silent. Takes --ros-args."""
    loaded = load_team(team)
    index = find_robot(name, loaded.names, team)
    require_ros()
    from ..ros.runtime import spin
    from ..ros.watchdog import Watchdog, check_timeout

    check_timeout(loaded)
    spin(partial(Watchdog, loaded, index, prefix), ros_args)


@click.command()
@click.argument("team")
@options.duration
@options.out
@options.overwrite
@options.realtime
@base_option
@click.option("--supervised", is_flag=True, hidden=True)
@click.pass_obj
def simulator(
    ros_args: list[str],
    team: str,
    duration: float,
    out: Path | None,
    overwrite: bool,
    realtime: bool,
    base: tuple[str, ...],
    supervised: bool,
) -> Exit:
    """Run the simulated bases as a node. With --realtime they stand in for real ones.

    Takes --ros-args.
    """
    loaded = load_team(team)
    differences = read_differences(loaded, base)
    warn(map_pitfalls(loaded))
    require_ros()
    from ..ros.runtime import spin
    from ..ros.simulator import LockstepSimulator, RealtimeSimulator

    # A supervising demo has claimed the folder, and reports.
    folder = (
        out if out and supervised else claim_run_folder(out, Path(team).stem, overwrite, loaded)
    )
    node = RealtimeSimulator if realtime else LockstepSimulator
    with recording(folder, loaded, duration, always_show=supervised) as record:
        signalled = spin(
            partial(node, for_the_demo(loaded), duration, record, differences), ros_args
        )
    if supervised:
        return Exit.DONE
    mode = "realtime" if realtime else "lockstep"
    status = report(
        folder, duration, not (realtime or signalled or base), {"mode": mode, "base": base}
    )
    return Exit.DONE if signalled and status is Exit.UNFINISHED else status
