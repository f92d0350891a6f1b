"""``dcbf simulate`` runs a team in one process."""

from pathlib import Path
from typing import Any

import click

from ..check.pitfalls import map_pitfalls
from ..check.scan_pitfalls import scanner_pitfalls
from ..check.targets import simulated_target_pitfalls
from ..errors import InputError, errors_at
from ..guidance.law import Law
from ..simulation.central import Central
from ..simulation.faults import Faults
from ..simulation.own_controller import OwnController
from ..simulation.record import claim_run_folder
from ..simulation.world import World
from ..team.load import load_team
from . import options
from .failures import Exit
from .faults import fault_options, read_faults
from .runs import cut_short, recording, report, warn


@click.command()
@click.argument("team")
@options.duration
@options.out
@options.overwrite
@click.option("--central", is_flag=True, help="Solve one QP for the whole team instead.")
@click.option(
    "--controller",
    metavar="FILE.py:NAME",
    help="Under nominal: topic, your function of (name, time, pose) that gives vx, vy and a turn "
    "rate.",
)
@fault_options
def simulate(
    team: str,
    duration: float,
    out: Path | None,
    overwrite: bool,
    central: bool,
    controller: str | None,
    **given: Any,
) -> Exit:
    """Run a team in one process, without ROS."""
    loaded = load_team(team)
    faults = read_faults(loaded, given)
    if (last := faults.last_start) > duration:
        raise InputError(f"a fault at {last:g} s comes after the end. Raise --duration")
    if central and faults != Faults(seed=faults.seed):
        raise InputError("--central has no network and no separate controllers, so takes no faults")
    with errors_at("--controller"):
        own = None if controller is None else OwnController(loaded, controller)
    if central:
        samples = Central(loaded, faults, own).samples(duration)
    else:
        samples = World(loaded, faults, own).samples(duration, standings=True)
    warn([*map_pitfalls(loaded), *scanner_pitfalls(loaded)])
    warn(simulated_target_pitfalls(loaded))
    folder = claim_run_folder(out, Path(team).stem, overwrite, loaded)
    with recording(folder, loaded, duration) as record:

        def run() -> None:
            for sample in samples:
                record(sample)

        ending = cut_short(run)
    settings = {"mode": "central" if central else "in-process", "controller": controller, **given}
    restarts = (*faults.restarts, *faults.reboots)
    in_step, zero_inputs = faults.keep_robots_in_step, own.zero_inputs if own else {}
    status = report(folder, duration, in_step, settings, faults.carries, restarts, zero_inputs)
    if loaded.general.nominal is Law.TOPIC and controller is None:
        click.echo(
            "Nothing drove the robots: the file says nominal: topic, and no node publishes here. "
            "Pass --controller FILE.py:NAME, or try nominal: goal."
        )
    return ending or status
