"""The command dcbf goal."""

from typing import TYPE_CHECKING

import click

from ..errors import InputError
from ..guidance.goal_progress import GoalState
from ..models.geometry import FARTHEST
from ..team.load import load_team
from ..team.names import find_robot
from . import options
from .failures import Exit
from .nodes import require_ros
from .orders import where_to_look

if TYPE_CHECKING:
    from ..ros.goal_sender import GoalSender

_NUMBER = options.Finite(-FARTHEST, FARTHEST, min_open=True, max_open=True)


@click.command(context_settings={"ignore_unknown_options": True})  # So -1 is a number.
@options.of_an_order(timeout=60)
@click.argument("name")
@click.argument("pose", metavar="X Y [YAW]", nargs=-1, type=_NUMBER)
@click.option("--wait", is_flag=True, help="Wait until the goal is reached or has failed.")
@click.option("--cancel", is_flag=True, help="Cancel the robot's goal, and give no new one.")
@click.pass_obj
def goal(
    ros_args: list[str],
    team: str,
    name: str,
    pose: tuple[float, ...],
    wait: bool,
    cancel: bool,
    timeout: float,
    prefix: str,
) -> Exit:
    """Send a robot to a place in the shared frame. Repeats until it confirms."""
    loaded = load_team(team)
    member = loaded.robots[index := find_robot(name, loaded.names, team)]
    if not loaded.general.nominal.uses_goals:
        raise InputError(f"{team}: nominal: {loaded.general.nominal.value} uses no goals")
    if len(pose) not in ((0,) if cancel else (2, 3)):
        raise InputError("give either X and Y, with or without a YAW, or else --cancel")
    if len(pose) > 2 and (why := loaded.why_no_heading(index)):
        raise InputError(f"{team}: {why}")
    require_ros()
    from ..ros.goal_sender import GoalSender
    from ..ros.runtime import spin

    made: list[GoalSender] = []

    def start() -> GoalSender:
        made.append(GoalSender(prefix + member.namespace, pose, wait, timeout))
        return made[0]

    if spin(start, ros_args):
        click.echo(f"error: interrupted. {member.name} keeps any goal that it has taken", err=True)
        return Exit.INTERRUPTED
    if trouble := _trouble(made[0], wait, prefix):
        click.echo(f"error: {member.name} {trouble}", err=True)
        return Exit.UNFINISHED
    done = "has no goal" if cancel else "has reached the goal" if wait else "has taken the goal"
    click.echo(f"{member.name} {done}")
    return Exit.DONE


def _trouble(sender: "GoalSender", wait: bool, prefix: str) -> str:
    if sender.state is None:
        return f"did not answer. If it runs, {where_to_look(prefix)}"
    if sender.is_replaced:
        return "no longer has the goal: it got another, was cancelled, or restarted"
    if sender.state is GoalState.FAILED:
        return f"has not reached the goal, and goes on trying: {sender.cause}"
    return "has stopped answering" if wait and sender.state is GoalState.ACTIVE else ""
