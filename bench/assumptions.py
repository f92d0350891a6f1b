"""The warnings about a wrong team file, and the values of a calibration. All is simulated."""

from figures import in_parallel, spread

from support.calibrating import RATES, Rig, printed_values
from support.rehearsals import rehearse, rover, sound_team
from support.teams import shipped

_FIRST_SEED, _TEAMS, _PERIODS = 2000, 336, 1500
"""The checks were developed on lower seeds. A team has two robots on average."""

_SEEDS = range(_FIRST_SEED, _FIRST_SEED + 10)
_ERRORS = {
    "latency": ("latency", (0.2, 0.175, 0.15, 0.13)),
    "max_deceleration": ("max_acceleration", (0.5, 0.75, 0.8)),
    "wheel_scale": ("max_speed", (1.1, 1.07, 1.06, 1.05)),
}
"""For each real value of a base, the key to blame and the values to try, the worst first."""

_REAL = {"latency": 0.2, "command_timeout": 0.5} | dict(zip(RATES, (0.8, 0.5, 2.0), strict=True))


def false_alarms():
    runs = in_parallel(sound_team, [(_FIRST_SEED + own, _PERIODS) for own in range(_TEAMS)])
    periods, driven, warned = zip(*runs, strict=True)
    seeds = [_FIRST_SEED + own for own, found in enumerate(warned) if found]
    figures = f"{seeds or 'none'} in {sum(periods):,} robot periods and {sum(driven):,.0f} m"
    yield "Sound teams that warn", figures, "none", not seeds


def smallest_errors():
    for real, (key, values) in _ERRORS.items():
        for value in values:
            runs = in_parallel(_warned, [(real, value, seed) for seed in _SEEDS])
            times = [own[key][0] for own in runs if key in own]
            figures = f"{len(times)} of {len(runs)}, after {spread(times or [0], '.0f')} s"
            figures += f"; {sum(bool(own.keys() - {key}) for own in runs)} blame another key"
            target = ("all", len(times) == len(runs)) if value == values[0] else ("", None)
            yield f"A base with {real} {value:g} warns of {key}", figures, *target


def calibrations():
    teams = [(f"{own:g} m of noise", rover(), own) for own in (0.0, 0.005, 0.02)]
    for what, spec, noise in [*teams, ("turtlebot3", shipped("turtlebot3"), None)]:
        runs = in_parallel(_calibrated, [(spec, noise, seed) for seed in _SEEDS])
        for key, true in _REAL.items():
            ratios = [own[key] / true for own in runs]
            is_safe = max(ratios) <= 1 if key in RATES else min(ratios) >= 1
            yield f"Printed {key}, {what}", f"{spread(ratios, '.2f')}×", "safe", is_safe


def _warned(real, value, seed):
    return rehearse(rover(), seed, **{real: value}).warned


def _calibrated(spec, noise, seed):
    return printed_values(Rig(spec, noise, seed, **_REAL).calibrate(), next(iter(spec["robots"])))
