"""Lists the commands, defines the small ones, and reports bad input."""

from pathlib import Path

import click

from .. import __version__
from ..check.report import report
from ..errors import InputError
from ..team.load import load_team
from . import options
from .calibrate import calibrate
from .demo import demo
from .failures import Exit, working_on
from .goal import goal
from .nodes import robot, simulator, watchdog
from .orders import put_back, release, remove, services, status, stop
from .record import record
from .simulate import simulate
from .table import terminal
from .zone import zone


@click.group(
    commands=[
        demo,
        robot,
        watchdog,
        stop,
        release,
        remove,
        put_back,
        goal,
        zone,
        status,
        services,
        simulate,
        simulator,
        calibrate,
        record,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__)
def dcbf() -> None:
    """A distributed safety filter for robot teams.

    TEAM is a team file, or the name of a shipped scenario such as paper.
    """


@dcbf.command()
@click.argument("team")
def check(team: str) -> None:
    """Validate a team file. Say what is guaranteed for it, and what will go wrong."""
    console = terminal()
    for part in report(team, load_team(team), console.width):
        if isinstance(part, str):
            click.echo(part)
        else:
            console.print(part)


@dcbf.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--animate", is_flag=True, help="Also draw run.gif.")
@click.option("--shares", is_flag=True, help="Also draw shares.png: the shares and multipliers.")
def plot(folder: Path, animate: bool, shares: bool) -> None:
    """Draw a finished run."""
    from ..simulation import pictures
    from ..simulation.overview import Overview
    from ..simulation.run import read_run
    from ..simulation.shares import read_shares

    with working_on(folder):
        recorded = Overview.of(read_run(folder))
        pictures.draw_run(recorded, folder / "run.png")
        click.echo(folder / "run.png")
        if animate:
            pictures.animate_run(recorded, folder / "run.gif")
            click.echo(folder / "run.gif")
        if shares:
            pictures.draw_shares(read_shares(folder), folder / "shares.png")
            click.echo(folder / "shares.png")


@dcbf.command()
@options.out
@options.overwrite
def figures(out: Path | None, overwrite: bool) -> None:
    """Draw the paper's six figures."""
    from ..simulation.paper_figures import FILES, draw_figures
    from ..simulation.record import claim_folder

    for path in draw_figures(claim_folder(out, "figures", overwrite, FILES)):
        click.echo(path)


def run(arguments: list[str]) -> int:
    """Runs a command and returns its status. ``--ros-args`` and all after it become its context."""
    split = arguments.index("--ros-args") if "--ros-args" in arguments else len(arguments)
    try:
        code = dcbf.main(arguments[:split], "dcbf", standalone_mode=False, obj=arguments[split:])
    except click.ClickException as error:
        error.show()
        return Exit.BAD_INPUT
    except click.Abort:
        return Exit.INTERRUPTED
    except InputError as error:
        click.echo(f"error: {error}", err=True)
        return Exit.BAD_INPUT
    return int(code or Exit.DONE)
