"""Arrival under controllers that know nothing of the filter, beside two other guards.

The others are the Robotarium's barrier certificate, and a monitor that only slows down. All get
the same bases, noise and seeds. All of it is simulated.
"""

import functools
import itertools
import statistics
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from figures import in_parallel, spread, table_head, table_row

from dcbf_controller.safety.clocks import FAST_CLOCK
from support import truth
from support.followers import CONTROLLERS, RADIUS, SPEED, arc
from support.meetings import (
    NEEDS_PLANS,
    POSE_ERROR,
    SCENES,
    meeting,
    run,
    run_without_the_filter,
    time_on_an_empty_floor,
)
from support.teams import room

NO_PLANS, PLANS, BRAKE = "Ours, no plans", "Ours, with plans", "Ours, `steering: brake`"
CERTIFICATE, MONITOR = "Robotarium's certificate", "Slowing monitor"
GUARDS = NO_PLANS, PLANS, BRAKE, CERTIFICATE, MONITOR

_SEEDS = 5

_ARRIVALS = {NO_PLANS: 0.95, PLANS: 0.99}
"""The least part of the runs in which all robots must arrive."""

_SLOWEST = 1.4
"""The most that the median time may be, over that on an empty floor."""

_GAIN = 100
"""The certificate's barrier gain, in 1/(m^4 s). It is the package's default."""

_PROJECTION = 0.05
"""The certificate guards a point this far ahead of the axle, in m. It is the package's default."""

_SAFETY_RADIUS = 2 * (RADIUS + _PROJECTION + POSE_ERROR)
"""In m. Bodies cannot touch while those points, as measured, are this far apart."""

_FORESIGHT, _FORESIGHT_STEP, _PADDING = 1.2, 0.1, 0.01
"""The monitor looks this far ahead in these steps, in s, with this much round the body, in m."""


class Result(NamedTuple):
    """The figures of one run."""

    ratio: float | None
    """Its time over that on an empty floor, if all arrived."""
    margin: float
    """The least true gap between a body and another or a wall, in m."""


@dataclass(frozen=True)
class Tally:
    """The figures of several runs."""

    runs: list[Result]

    @property
    def ratios(self):
        return [own.ratio for own in self.runs if own.ratio is not None]

    @property
    def arrivals(self):
        return f"{len(self.ratios)} of {len(self.runs)}"

    @property
    def contacts(self):
        return sum(own.margin < -truth.TOLERANCE for own in self.runs)

    @property
    def safety(self):
        if self.contacts:
            return f"contact in {self.contacts}"
        return f"{1e3 * min(own.margin for own in self.runs):.0f} mm"

    def cell(self):
        if not self.runs:
            return ""
        times = [f"{spread(self.ratios, '.2f')}×"] if self.ratios else []
        return ", ".join([self.arrivals, *times, self.safety])


def measure(peers, first_seed=0, scenes=tuple(SCENES), controllers=tuple(CONTROLLERS)):
    """Returns the result of each run, by scene, controller, guard and seed."""
    cases = [
        (scene, controller, guard, seed)
        for scene, controller, guard, seed in itertools.product(
            scenes, controllers, GUARDS, _seeds(first_seed)
        )
        if guard == PLANS or scene not in NEEDS_PLANS
    ]
    # The peers are one process, which cannot be shared out.
    central = {case: _result(*case, peers) for case in cases if CERTIFICATE in case}
    others = [case for case in cases if case not in central]
    results = central | dict(zip(others, in_parallel(_result, others), strict=True))
    return {case: results[case] for case in cases}


def table(results):
    groups = dict.fromkeys(case[:2] for case in results)
    rows = [
        [*group, *(_tally(results, *group, guard).cell() for guard in GUARDS)] for group in groups
    ]
    rows.append(["all", "all", *(_tally(results, guard).cell() for guard in GUARDS)])
    return "\n".join(
        [
            "Under controllers: the runs in which all arrive, their time over that on an empty",
            "floor, and the least true margin or the runs with contact.\n",
            table_head(["Scene", "Controller", *GUARDS]),
            *map(table_row, rows),
        ]
    )


def verdicts(results):
    for guard, least in _ARRIVALS.items():
        yield _arrivals(f"{guard}: all arrive", _tally(results, guard), least)
        ratios = _tally(results, guard).ratios
        figures = f"{spread(ratios, '.2f')}×" if ratios else "no arrival"
        met = bool(ratios) and statistics.median(ratios) <= _SLOWEST
        yield f"{guard}: time over that on an empty floor", figures, f"≤ {_SLOWEST}×", met
    for scene in sorted(NEEDS_PLANS & {case[0] for case in results}):
        yield _arrivals(f"{PLANS}: all arrive, {scene}", _tally(results, scene), _ARRIVALS[PLANS])
    for guard in NO_PLANS, PLANS, BRAKE:
        own = _tally(results, guard)
        yield f"{guard}: least true margin", own.safety, "≥ 0", not own.contacts


def verdicts_alone(first_seed=0):
    for controller in CONTROLLERS:
        cases = [(controller, seed) for seed in _seeds(first_seed)]
        counts = np.sum(in_parallel(_passed_alone, cases), axis=0).tolist()
        passed, feasible, on_a_true_clock, asked = counts
        what = f"Alone under {controller}: commands within the limits that pass bit for bit"
        figures = (
            f"{passed:,} of {feasible:,}. {asked - on_a_true_clock:,} are beyond the limits, and "
            f"{on_a_true_clock - feasible:,} would be under a fast clock"
        )
        yield what, figures, "all", 0 < feasible == passed


def _seeds(first):
    return range(first, first + _SEEDS)


def _tally(results, *labels):
    """Gathers the runs that have all of these scenes, controllers and guards."""
    return Tally([own for case, own in results.items() if set(labels) <= set(case)])


def _arrivals(what, tally, least):
    return what, tally.arrivals, f"≥ {least:.0%}", len(tally.ratios) / len(tally.runs) >= least


def _result(scene, controller, guard, seed, peers=None):
    own = meeting(scene, seed, interface={"steering": "brake"} if guard == BRAKE else None)
    walls = own.spec["constraints"]
    if guard == CERTIFICATE:
        outcome = run_without_the_filter(own, controller, functools.partial(_certify, peers, walls))
    elif guard == MONITOR:
        outcome = run_without_the_filter(own, controller, functools.partial(_monitor, walls))
    else:
        outcome = run(own, controller, plans=guard == PLANS)
    ratio = outcome.arrival and outcome.arrival / time_on_an_empty_floor(own, controller)
    return Result(ratio, min(truth.margins(own.spec, outcome.path).values()))


def _certify(peers, walls, commands, measured, true):
    """The certificate knows only a rectangular room, so the monitor slows it for inner walls."""
    outer, *inner = walls
    box = [bound(axis) for axis in zip(*outer["polygon"], strict=True) for bound in (min, max)]
    poses = [[*pose.position, pose.yaw] for pose in measured]
    settings = _GAIN, _SAFETY_RADIUS, _PROJECTION, SPEED, box
    commands = peers.ask("unicycle_certificate", settings, commands, poses)
    return [_slowed(*own, inner, others=[]) for own in zip(commands, true, strict=True)]


def _monitor(walls, commands, _measured, true):
    return [
        _slowed(command, pose, walls, [other for other in true if other is not pose])
        for command, pose in zip(commands, true, strict=True)
    ]


def _slowed(command, pose, walls, others):
    """Scales a command by its time to contact, as Nav2's collision monitor does on approach.

    The other robots are taken to stand still, as the points of a scan are.
    """
    times = _FORESIGHT_STEP * np.arange(round(_FORESIGHT / _FORESIGHT_STEP) + 1)
    way = arc(complex(*pose.position), pose.yaw, command, times)
    gaps = [truth.clearances(wall, np.column_stack([way.real, way.imag])) for wall in walls]
    gaps += [np.abs(way - complex(*other.position)) - RADIUS for other in others]
    touches = (np.reshape(gaps, (-1, len(times))) < RADIUS + _PADDING).any(axis=0)
    if not touches.any():
        return command
    last_clear = times[max(touches.argmax() - 1, 0)]
    return np.multiply(command, last_clear / _FORESIGHT)


def _passed_alone(controller, seed):
    """Counts the commands that pass, those within the limits, and all but the zeros.

    The gate allows for a fast clock, so those within the limits are counted with that and without.
    The path has the bends of the door's scene, in a hall with no wall near.
    """
    hall = meeting("door", seed, constraints=[room(6, 6) | {"name": "hall"}])
    outcome = run(hall.alone(0), controller)
    asked, sent = outcome.nominals[0], outcome.commands[0]
    feasible, passed = outcome.within_limits(0, FAST_CLOCK), (asked == sent).all(axis=1)
    flags = feasible & passed, feasible, outcome.within_limits(0), asked.any(axis=1)
    return np.sum(flags, axis=1)
