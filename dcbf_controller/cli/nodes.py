"""The commands that each run one ROS node."""

import importlib.util
from functools import partial
from pathlib import Path

import click

from ..errors import InputError
from ..simulation.record import claim_run_folder
from ..team.load import find_robot, load_team
from . import options
from .options import Exit
from .runs import recording, report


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


@click.command()
@click.argument("team")
@click.argument("name")
@click.option("--lockstep", is_flag=True, hidden=True)
@options.namespace
@click.pass_obj
def robot(ros_args: list[str], team: str, name: str, lockstep: bool, prefix: str) -> None:
    """Run one robot's controller, as deployed. Takes --ros-args."""
    loaded = load_team(team)
    index = find_robot(name, loaded.names, team)
    require_ros()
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


@click.command(hidden=True)
@click.argument("team")
@options.duration
@options.out
@options.overwrite
@options.realtime
@click.option("--supervised", is_flag=True, help="The caller claims the folder and reports.")
@click.pass_obj
def simulator(
    ros_args: list[str],
    team: str,
    duration: float,
    out: Path | None,
    overwrite: bool,
    realtime: bool,
    supervised: bool,
) -> Exit:
    """Run the simulator node, for dcbf demo and demo.launch.py."""
    loaded = load_team(team)
    require_ros()
    from ..ros.runtime import spin
    from ..ros.simulator import LockstepSimulator, RealtimeSimulator

    folder = (
        out if out and supervised else claim_run_folder(out, Path(team).stem, overwrite, loaded)
    )
    node = RealtimeSimulator if realtime else LockstepSimulator
    with recording(folder, loaded, duration, always_show=supervised) as record:
        signalled = spin(partial(node, loaded, duration, record), ros_args)
    if supervised:
        return Exit.DONE
    mode = "realtime" if realtime else "lockstep"
    status = report(folder, duration, not (realtime or signalled), {"mode": mode})
    return Exit.DONE if signalled and status is Exit.UNFINISHED else status
