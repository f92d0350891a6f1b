"""Arrival in the thirteen scenes, beside ORCA. All of it is simulated."""

import itertools
import statistics
from dataclasses import dataclass

import orca
from figures import in_parallel, spread, table_head, table_row

from support.arrivals import Journey, arrival_times, journey
from support.scenes import MODELS, SCENES, scene, seeds
from support.teams import with_limits
from support.truth import TOLERANCE

_ARRIVALS = 220 / 230
"""The least part of our runs in which all robots must arrive."""

_SLOWEST = 1.25
"""The most that our mean time may be, over ORCA's."""

_COLUMNS = (
    "Scene",
    "Model",
    "Runs",
    "We arrive",
    "ORCA arrives",
    "Our time in s",
    "ORCA's time in s",
    "Ratio",
    "Least clearance in mm",
    "All at their goals at once",
)


@dataclass(frozen=True)
class Tally:
    runs: list[tuple[Journey, float | None]]
    """Ours, and ORCA's time of arrival from the same start."""

    @property
    def arrivals(self):
        return sum(own.arrived is not None for own, _ in self.runs)

    @property
    def orcas_arrivals(self):
        return sum(other is not None for _, other in self.runs)

    @property
    def gatherings(self):
        return sum(own.gathered is not None for own, _ in self.runs)

    @property
    def clearance(self):
        return min(own.clearance for own, _ in self.runs)

    @property
    def both(self):
        """Our time and ORCA's, for the runs in which both arrive."""
        pairs = [(own.arrived, other) for own, other in self.runs]
        return [pair for pair in pairs if None not in pair]

    @property
    def times(self):
        """The means of those. Empty if there are none."""
        return [statistics.mean(side) for side in zip(*self.both, strict=True)]

    @property
    def ratio(self):
        return self.times[0] / self.times[1] if self.times else None

    def cells(self):
        times = [spread(side, ".1f") for side in zip(*self.both, strict=True)]
        ratios = [own / other for own, other in self.both]
        return [
            *map(str, (len(self.runs), self.arrivals, self.orcas_arrivals)),
            *([*times, spread(ratios, ".2f")] if times else ["", "", ""]),
            f"{1e3 * self.clearance:.1f}",
            str(self.gatherings),
        ]


def measure(names=tuple(SCENES), first_seed=0, inertia=False):
    """A tally by scene and model. Only our side gets the ``inertia``."""
    groups = {
        (name, model): [(name, model, seed, inertia) for seed in seeds(name, first_seed)]
        for name, model in itertools.product(names, MODELS)
    }
    cases = list(itertools.chain(*groups.values()))
    runs = dict(zip(cases, in_parallel(_both, cases), strict=True))
    return {group: Tally([runs[case] for case in own]) for group, own in groups.items()}


def table(tallies):
    totals = {
        ("all", model): _total(own for group, own in tallies.items() if group[1] == model)
        for model in MODELS
    }
    totals["all", "both"] = _total(tallies.values())
    rows = [table_row([*group, *own.cells()]) for group, own in (tallies | totals).items()]
    return "\n".join([table_head(_COLUMNS), *rows])


def verdicts(tallies, title):
    total = _total(tallies.values())
    runs, clearance = len(total.runs), total.clearance
    yield f"{title}: least clearance", f"{1e3 * clearance:.1f} mm", "≥ 0", clearance >= -TOLERANCE
    figures = f"{total.arrivals} of {runs}, against ORCA's {total.orcas_arrivals}"
    least = round(_ARRIVALS * runs)
    yield f"{title}: all arrive", figures, f"≥ {least}", total.arrivals >= least
    behind = [" ".join(key) for key, own in tallies.items() if own.arrivals < own.orcas_arrivals]
    yield f"{title}: fewer arrivals than ORCA", ", ".join(behind) or "none", "none", not behind
    what, target = f"{title}: mean time where both arrive", f"≤ {_SLOWEST}×"
    if total.times:
        own, other = total.times
        figures = f"{own:.1f} against ORCA's {other:.1f} s: {total.ratio:.2f}×"
        yield what, figures, target, total.ratio <= _SLOWEST
    else:
        yield what, "no such run", target, False
    yield f"{title}: all at their goals at once", f"{total.gatherings} of {runs}", "", None


def _both(name, model, seed, inertia):
    spec, seconds = scene(name, model, seed)
    other, _ = arrival_times(spec, orca.run(spec, seconds))
    return journey(with_limits(spec, inertia), seconds, seed=seed), other


def _total(tallies):
    return Tally([run for tally in tallies for run in tally.runs])
