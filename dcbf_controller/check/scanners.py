"""Puts into words what a team's scanners promise, cost and assume."""

import math
from collections.abc import Callable, Iterable, Iterator

from ..safety.listed import MOST_TOLERANCE
from ..team.team import Team
from ..words import listed, metres
from .clearances import Clearances, centimetres
from .scan_figures import ScanFigures, robots_by_sentence

_DEGREE = math.radians(1)


def scanner_promises(team: Team) -> Iterator[str]:
    def promises(figures: ScanFigures) -> Iterator[str]:
        yield "the body touches nothing that stands still and that its scanner can see"
        speed = figures.scanner.blind_speed
        if not speed:
            yield "the body enters no space that it has not seen to be free"
        elif speed < figures.body.max_speed:
            yield f"the body enters unseen space at no more than {speed:g} m/s"
        if speed := team.safety.obstacle_speed:
            yield (
                "the robot is at rest or moving away when it is touched by anything that was in "
                f"view and is no faster than {speed:g} m/s"
            )

    return _shared(team, promises)


def scanner_costs(team: Team, least: Clearances, most: Clearances) -> Iterator[str]:
    """Yields the scanner that the figures are for, and then the figures."""

    def costs(figures: ScanFigures) -> Iterator[str]:
        at_rest, at_speed = (
            [figures.allowance(speed, worst) for worst in (False, True)]
            for speed in (0.0, figures.body.max_speed)
        )
        yield (
            f"a return counts as {centimetres(*(own.fixed for own in at_rest))} cm nearer than it "
            f"is at rest, and {centimetres(*(own.fixed for own in at_speed))} cm at top speed, "
            f"plus {at_rest[0].part:.0%} to {at_rest[1].part:.0%} of its distance"
        )
        kept = [own.from_unlisted[figures.robot] for own in (least, most)]
        if team.safety.obstacle_speed:
            kept = [*map(max, kept, map(figures.nearest_approach, (False, True)))]
            yield (
                f"under obstacle_speed, the robot halts {centimetres(*kept)} cm before anything "
                f"unlisted, and slows for it only within {centimetres(figures.slows_within())} cm"
            )
        else:
            yield f"the robot halts {centimetres(*kept)} cm before anything unlisted"

    model = team.scene.scanner
    if team.has_scanners:
        yield (
            f"the figures are for simulation.scanner, which has {model.beams:,} beams over "
            f"{min(math.degrees(model.field_of_view), 360):.0f} degrees, sees from "
            f"{model.range_min:g} to {model.range_max:g} m, and scans every {model.period:g} s. "
            "Describe your own there"
        )
    yield from _shared(team, costs)


def scanner_assumptions(team: Team) -> Iterator[str]:
    def assumptions(figures: ScanFigures) -> Iterator[str]:
        scanner, speed = figures.scanner, team.safety.obstacle_speed
        yield (
            f"ranges are within {scanner.range_error:g} m (interface.scan.range_error), and a beam "
            f"arrives within {figures.latency:g} s (interface.scan.latency), or as much later as "
            "its stamp reveals"
        )
        moving = f", or {centimetres(figures.thinnest(_DEGREE, speed))} cm if it moves"
        yield (
            "each obstacle returns a beam at the scanner's height, and is at least "
            f"{centimetres(figures.thinnest(_DEGREE))} cm wide for each degree between two beams"
            f"{moving if speed else ''}"
        )
        yield (
            f"wherever the scanner is blind, all is free within {metres(figures.free_start)} of "
            "the robot's centre when it starts, restarts or is put down"
        )
        if speed:
            near = MOST_TOLERANCE + figures.body.pose_error + scanner.range_error
            yield (
                "what moves is in view: not in a blind sector, and not behind or within "
                f"{metres(near)} of a listed wall or a teammate"
            )

    return _shared(team, assumptions)


def _shared(team: Team, sentences: Callable[[ScanFigures], Iterable[str]]) -> Iterator[str]:
    """Yields each sentence once. It names its robots, unless it holds for the whole team."""
    for sentence, names in robots_by_sentence(team, sentences).items():
        yield sentence if len(names) == len(team.robots) else f"for {listed(names)}, {sentence}"
