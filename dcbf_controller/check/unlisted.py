"""Says whether the promise of a scanner covers the boxes and the people of a simulation."""

from ..team.margins import TOLERANCE, box_margins
from ..team.scene import Person
from ..team.team import Team
from ..words import metres
from .scan_figures import ScanFigures


def why_not_clear_of_boxes(team: Team, robot: int) -> str:
    """Returns why a robot is not promised to keep clear of the boxes, or "" if it is."""
    name = team.names[robot]
    if (figures := ScanFigures.of(team, robot)) is None:
        return f"{name} has no scanner"
    if bad_start := why_not_from(team, robot, start_margin(team, robot), "starts"):
        return bad_start
    short_sighted = team.scene.scanner.range_max < figures.relied_on()
    if figures.scanner.blind_speed and (figures.is_partly_blind or short_sighted):
        return f"blind_speed lets {name} drive where it has not seen"
    thinnest = figures.thinnest(figures.increment)
    if min(min(box.size) for box in team.scene.boxes) < thinnest:
        return f"the beams of {name} can miss a box that is thinner than {metres(thinnest)}"
    return ""


def start_margin(team: Team, robot: int) -> float:
    """Returns the distance from a robot's body at its start to the nearest box."""
    return box_margins(team, team.robots[robot].start.position[None, None], [robot]).item()


def why_not_from(team: Team, robot: int, margin: float, verb: str) -> str:
    """Returns why a robot that begins ``margin`` m from a box may touch it, or else ""."""
    name, figures = team.names[robot], ScanFigures.of(team, robot)
    if margin < -TOLERANCE:
        return f"{name} {verb} in a box"
    if figures and figures.is_partly_blind and margin + figures.body.radius < figures.free_start:
        return (
            f"{name} {verb} with a box within {metres(figures.free_start)} of its centre, which it "
            "takes to be free where its scanner is blind"
        )
    return ""


def outruns(person: Person, speed: float) -> bool:
    """Whether a person walks faster than a speed. One whose path is a single place stands."""
    return person.speed > speed and len(set(person.path)) > 1


def why_not_passive(team: Team, robot: int, person: Person) -> str:
    """Returns why a robot may drive into a person who is in its view, or "" if it may not."""
    name, speed = team.names[robot], team.safety.obstacle_speed
    if (figures := ScanFigures.of(team, robot)) is None:
        return f"{name} has no scanner"
    if not speed:
        return "safety.obstacle_speed is not set"
    if outruns(person, speed):
        return f"the person walks at {person.speed:g} m/s, faster than safety.obstacle_speed"
    if 2 * person.radius < (thinnest := figures.thinnest(figures.increment, speed)):
        return f"the beams of {name} can miss a person who is thinner than {metres(thinnest)}"
    return ""
