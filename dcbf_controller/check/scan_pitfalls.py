"""Warns of what will go wrong with a team's scanners, and with the simulated boxes and people."""

import math
from collections.abc import Iterator

import numpy as np

from ..guidance.law import Law
from ..team.margins import box_margins
from ..team.team import Team
from ..words import listed, metres
from .clearances import NEAR_GOAL, Clearances
from .scan_figures import ScanFigures, robots_by_sentence
from .unlisted import outruns, start_margin, why_not_from


def scanner_pitfalls(team: Team) -> Iterator[str]:
    """Warns of scanners that will hold a robot up, or miss something. Alike robots share a line."""
    alike = robots_by_sentence(team, lambda own: (*_of_the_settings(own), *_of_the_scene(own)))
    for warning, names in alike.items():
        yield f"for {listed(names)}, {warning}"
    things = ["boxes"] * bool(team.scene.boxes) + ["people"] * bool(team.scene.people)
    if things and (names := [own.name for own in team.robots if not own.interface.scan]):
        yield f"with no interface.scan, {listed(names)} cannot see the simulated {listed(things)}"


def places_in_boxes(team: Team, least: Clearances) -> Iterator[str]:
    """Warns of starts and goals that are in a simulated box, or too near one."""
    for robot, name in enumerate(team.names if team.scene.boxes else ()):
        if bad_start := why_not_from(team, robot, start_margin(team, robot), "starts"):
            yield bad_start
        if robot not in team.goals or (figures := ScanFigures.of(team, robot)) is None:
            continue
        margin = box_margins(team, np.array([[team.goals[robot]]]), [robot]).item()
        kept = max(least.from_unlisted[robot], figures.nearest_approach(worst=False))
        if margin < 0:
            yield f"{name} cannot reach its goal, where it would be in a box"
        elif margin < kept - NEAR_GOAL:
            yield (
                f"{name} may not reach its goal, which leaves {metres(margin)} to a box where it "
                f"keeps {metres(kept)}"
            )


def _of_the_settings(figures: ScanFigures) -> Iterator[str]:
    team, body, scanner = figures.team, figures.body, figures.scanner
    model = team.scene.scanner
    if scanner.blind_speed >= body.max_speed:
        yield (
            f"blind_speed is {scanner.blind_speed:g} m/s, and the top speed is {body.max_speed:g} "
            "m/s, so the robot never slows for space that it has not seen"
        )
    elif figures.blind_spans and not body.differential and team.general.nominal is not Law.TOPIC:
        limit = f"only at {scanner.blind_speed:g} m/s" if scanner.blind_speed else "not at all"
        yield (
            f"the scanner is blind in some directions, and under nominal: "
            f"{team.general.nominal.value} a holonomic robot never turns to look. It drives into "
            f"unseen space there {limit}"
        )
    elif model.field_of_view < 0.99 * math.pi and not scanner.blind_speed:
        yield (
            f"simulation.scanner.field_of_view is {model.field_of_view:g} rad, under half a turn. "
            "The robot may not see the space just ahead of its sides, and then cannot move without "
            "a blind_speed"
        )
    if model.period > scanner.timeout:
        yield (
            f"simulation.scanner.period is {model.period:g} s, and interface.scan.timeout is "
            f"{scanner.timeout:g} s, so the robot may stop between two scans"
        )
    sight = model.range_max - body.radius
    if team.safety.obstacle_speed and sight < figures.slows_within():
        is_held = sight < figures.nearest_approach(worst=False)
        effect = "cannot move" if is_held else "may never reach its top speed"
        yield (
            f"simulation.scanner.range_max is {model.range_max:g} m, and something may come from "
            f"beyond that at obstacle_speed, so the robot {effect}"
        )


def _of_the_scene(figures: ScanFigures) -> Iterator[str]:
    scene, speed = figures.team.scene, figures.team.safety.obstacle_speed
    thinnest = figures.thinnest(figures.increment)
    if thin := [str(n) for n, own in enumerate(scene.boxes, 1) if min(own.size) < thinnest]:
        yield f"beams can miss what is thinner than {metres(thinnest)}, as is box {listed(thin)}"
    if speed and (fast := sum(outruns(own, speed) for own in scene.people)):
        yield (
            f"obstacle_speed promises nothing about {fast} of the simulated people, who walk "
            f"faster than {speed:g} m/s"
        )
