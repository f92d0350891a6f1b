"""``dcbf calibrate`` measures one base.

The node runs in a child process. If either process is killed, the other sends the base a zero.
"""

import math
import os
import signal
from functools import partial

import click

from ..calibration.advice import advice
from ..calibration.findings import Abandoned
from ..calibration.moves import Moves, usual_reach
from ..errors import InputError
from ..ros.supervisor import Supervisor
from ..team.load import load_team
from ..team.names import find_robot
from ..team.team import Team
from . import options
from .failures import Exit
from .nodes import require_ros_for

_LEAST_REACH = 0.3
"""How far, in m, the base's centre must at least be free to go."""


@click.command()
@click.argument("team")
@click.argument("name")
@click.option(
    "--radius",
    type=options.Finite(0, 1e3),
    metavar="M",
    help="Of the clear floor round the robot. By default, enough to reach its max_speed.",
)
@click.option("--yes", "-y", is_flag=True, help="Do not ask whether the floor is clear.")
@click.option("--child", type=click.Choice(["drive", "halt"]), hidden=True)
@options.namespace
@click.pass_obj
def calibrate(
    ros_args: list[str],
    team: str,
    name: str,
    radius: float | None,
    yes: bool,
    child: str | None,
    prefix: str,
) -> int:
    """Drive one base a little, and print measured values for the team file. Takes --ros-args."""
    loaded = load_team(team)
    index = find_robot(name, loaded.names, team)
    if not loaded.limited:
        raise InputError(f"{team}: safety.max_speed is unlimited, so give it a speed to measure at")
    body = loaded.bodies[index]
    reserved = body.radius + 2 * body.pose_error  # Both the first pose and the latest are off.
    if radius is None:
        radius = math.ceil(10 * (usual_reach(body, loaded.timing) + reserved)) / 10
    if radius < reserved + _LEAST_REACH:
        raise InputError(f"--radius: {name} needs at least {reserved + _LEAST_REACH:.2f} m")
    require_ros_for(loaded.robots[index])
    if child:
        moves = Moves(body, loaded.timing, radius - reserved) if child == "drive" else None
        return _run_node(loaded, index, prefix, moves, ros_args)

    turning = f", and turn at {body.max_turn_rate:g} rad/s" if body.max_turn_rate else ""
    click.echo(
        f"{name} will drive at up to {body.max_speed:g} m/s{turning}, for one to four minutes.\n"
        f"It avoids nothing, and needs a clear floor for {radius:g} m all round its centre.\n"
        "Ctrl-C, dcbf stop or a stop button ends it.",
        err=True,
    )
    if not (yes or _agrees()):
        click.echo("Nothing was driven.", err=True)
        return Exit.UNFINISHED
    click.echo("Looking for the base, and for any stop.", err=True)
    arguments = ["calibrate", team, name, f"--radius={radius}", f"--namespace={prefix}"]
    signal.signal(signal.SIGTSTP, lambda *_: signal.raise_signal(signal.SIGINT))  # For Ctrl-Z.
    status = _supervise([*arguments, "--child=drive", *ros_args])
    if status == -signal.SIGTERM:  # It was ended before it could listen for that, or drive.
        return Exit.INTERRUPTED
    if status < 0:
        click.echo(f"error: the node was killed by signal {-status}. Sending zeros", err=True)
        _supervise([*arguments, "--child=halt", *ros_args])
    return Exit.UNFINISHED if status < 0 else status


def _agrees() -> bool:
    try:
        return click.confirm("Is that floor clear?", err=True)
    except click.Abort as ending:
        if isinstance(ending.__context__, EOFError):
            raise InputError("nobody answered. Pass --yes if the floor is clear") from None
        raise


def _supervise(arguments: list[str]) -> int:
    with Supervisor(os.environ) as supervisor:
        child = supervisor.start("calibrator", arguments)
        supervisor.first_exit()
    return child.returncode


def _run_node(
    team: Team, index: int, prefix: str, moves: Moves | None, ros_args: list[str]
) -> Exit:
    from ..ros.calibrator import Calibrator
    from ..ros.runtime import spin

    try:
        if spin(partial(Calibrator, team, index, prefix, moves), ros_args):
            click.echo("Interrupted. The last command was zero.", err=True)
            return Exit.INTERRUPTED
        if moves and moves.findings:
            click.echo("\n".join(advice(team, index, moves.findings)))
    except Abandoned as error:
        click.echo(f"error: nothing was measured: {error}", err=True)
        return Exit.UNFINISHED
    return Exit.DONE
