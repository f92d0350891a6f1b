"""The markers that one robot sends to RViz. docs/pictures.md says what they show."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import shapely
from visualization_msgs.msg import Marker, MarkerArray

from ..assembly import tracked_peers
from ..guidance.law import Law
from ..models.budgets import Centroid
from ..models.geometry import Points, Pose, as_coordinates, as_point, as_points
from ..robot import Robot
from ..safety.swept_path import SweptPath
from ..safety.view import View
from ..simulation.drawing.layout import ABOVE, NOTHING, Layout
from ..simulation.drawing.shapes import HEADING, STAR, Spacing
from ..status import State, explain
from ..team.team import Constraint, Team
from .floor_markers import FloorMarkers
from .marker_kit import LINE_WIDTH, TEXT_HEIGHT, Colour, Kit, numbered, polygon, text_size
from .scan_markers import scan_markers

_FLOOR_PERIOD = 1.0
_COLOURS = {State.NOMINAL: Colour.GREEN, State.FILTERING: Colour.BLUE, State.STOPPED: Colour.RED}
_SYMBOL = 0.05
"""The radius of a symbol, in m."""
_CROWD, _NEAR = 7, 1.0
"""A name makes way for those of so many robots, within so many m."""


class Markers:
    """Draws one robot, what it knows of the others, and its constraints.

    The constraints that follow no target are drawn only once a second.
    """

    def __init__(self, team: Team, index: int) -> None:
        self._team, self._index, self._floor = team, index, FloorMarkers(team, index)
        self._moving = {name: FloorMarkers(team, index, name) for name in team.followed(index)}
        self._kit = Kit(team.robots[index].interface.frame_id, team.names[index], lifetime=1)
        self._pose: Pose | None = None
        self._shown, self._floor_due = 0, -math.inf
        self._radius, self._spacing = team.bodies[index].radius, Spacing(team)
        least = max(self._spacing.radius, _SYMBOL)
        self._extents = np.maximum([body.radius for body in team.bodies], least)
        self._tracked = tracked_peers(team, index)
        self._groups = [
            own.members
            for own in team.constraints
            if isinstance(own.shape, Centroid) and _best_informed(team, own) == index
        ]

    def follow(self, robot: Robot) -> None:
        """Notes the period's pose, so that a robot that loses it is shown where it last was."""
        if view := robot.monitor.view:
            self._pose = view.estimate.pose

    def draw(self, robot: Robot, now: float) -> MarkerArray:
        """Returns the markers. They expire by RViz's clock, so ``now`` is no simulated time."""
        markers = list(self._robot(robot, self._pose))
        stale, self._shown = self._shown - len(markers), len(markers)
        markers = numbered([*markers, *(self._kit.deletion() for _ in range(stale))])
        point = self._pose and as_point(self._pose.position)
        if now >= self._floor_due:
            self._floor_due = now + _FLOOR_PERIOD
            markers += self._floor.around(point)
            markers += self._floor.zones(robot.zones)
        if robot.monitor.view:  # There is none while a target is silent.
            for name, moving in self._moving.items():
                markers += moving.around(point, as_point(robot.monitor.targets[name].position))
        return MarkerArray(markers=markers)

    def _robot(self, robot: Robot, pose: Pose | None) -> Iterator[Marker]:
        if robot.guidance.goal is not None and self._team.general.nominal is not Law.CONSENSUS:
            goal = complex(*robot.guidance.goal)
            yield self._kit.strip(goal + STAR * _SYMBOL, Colour.WHITE)
            if pose is not None and abs(goal - (centre := as_point(pose.position))) > _SYMBOL:
                yield self._kit.strip(np.array([centre, goal]), Colour.DIM, layer=0)
        if pose is not None:
            state, view = explain(robot)[0], robot.monitor.view
            yield from self._body(state, view is not None, pose)
            known = {self._index: as_point(pose.position)}
            if view:
                yield from self._motion(robot, view, _colour(state))
                yield from scan_markers(self._kit, robot, view, self._radius)
                heard, lost = self._peers(robot, view)
                known |= heard
                yield from self._lost(lost)
                yield from self._centroids(known)
            yield from self._name(known)

    def _body(self, state: State, believed: bool, pose: Pose) -> Iterator[Marker]:
        """Draws the body, which is hollow if the pose is no longer believed."""
        kit, centre, size = self._kit, as_point(pose.position), self._radius or _SYMBOL
        if believed:
            yield kit.disc(centre, self._radius or LINE_WIDTH, _colour(state))
        else:
            yield kit.strip(polygon(centre, size, 24), _colour(state))
        if self._radius or self._team.bodies[self._index].max_turn_rate:
            yield kit.strip(centre + size * np.exp(1j * pose.yaw) * HEADING, Colour.WHITE)
        if state is State.STOPPED:
            yield kit.strip(polygon(centre, size / 2, 4, turn=0.5), Colour.WHITE)
        if self._spacing.ringed[self._index]:
            dashes, _ = self._spacing.dashes(np.array([centre]))
            if len(dashes):
                yield kit.segments(dashes, Colour.GREY)

    def _motion(self, robot: Robot, view: View, colour: Colour) -> Iterator[Marker]:
        centre, nominal = as_point(view.estimate.pose.position), robot.qp and robot.qp.nominal
        if self._team.limited:
            area = swept_area(robot.monitor.gate.path(view), self._radius)
            yield self._kit.strip(centre + area, colour)
        for own, shade, layer in ((nominal, Colour.GREY, 3), (robot.solution, colour, 4)):
            if own is not None and abs(velocity := as_point(own.velocity)) > LINE_WIDTH:
                yield self._kit.arrow(centre, velocity, shade, layer)

    def _lost(self, lost: Mapping[int, tuple[complex, float]]) -> Iterator[Marker]:
        """Draws the lost robots. Each may show its own name, so the label goes opposite."""
        for peer, (centre, reach) in lost.items():
            radius, words = reach + self._team.bodies[peer].radius, [self._team.names[peer], "lost"]
            yield self._kit.strip(polygon(centre, radius, 32), Colour.RED)
            layout = Layout(NOTHING, np.zeros(0), TEXT_HEIGHT)
            if place := layout.place(centre, radius, text_size(words), self._side(peer) + 0.5):
                yield self._kit.text(place.box.centre, words, Colour.RED)

    def _centroids(self, known: Mapping[int, complex]) -> Iterator[Marker]:
        for members in self._groups:
            if all(member in known for member in members):
                centroid = sum(known[member] for member in members) / len(members)
                yield self._kit.strip(
                    centroid + _SYMBOL * np.array([1, -1, 0, 1j, -1j]), Colour.GOLD
                )

    def _peers(
        self, robot: Robot, view: View
    ) -> tuple[dict[int, complex], dict[int, tuple[complex, float]]]:
        """Returns the positions of peers that were heard lately, and of lost ones with a reach."""
        heard = robot.guidance.neighbours.at(view.now)
        known = {peer: complex(*own) for peer, own in heard.items()}
        lost = {}
        if seen := view.peers:
            places = as_points(seen.positions).tolist()
            fresh = seen.ages <= 2 * self._team.link_timeout
            for slot, peer in enumerate(self._tracked):
                if slot in seen.lost:
                    lost[peer] = places[slot], seen.errors[slot]
                elif fresh[slot] and slot not in seen.removed:
                    known[peer] = places[slot]
        return known, lost

    def _name(self, known: Mapping[int, complex]) -> Iterator[Marker]:
        """Draws the name. Robots that are close lay out the same names, and each shows its own."""
        me, names = self._index, self._team.names
        distances = {robot: abs(place - known[me]) for robot, place in known.items()}
        near = sorted((own for own in known if distances[own] < _NEAR), key=distances.__getitem__)
        near = sorted({me, *near[:_CROWD]})
        layout = Layout(np.array([known[own] for own in near]), self._extents[near], TEXT_HEIGHT)
        for robot in near[: near.index(me) + 1]:
            size = text_size([names[robot]])
            place = layout.place(known[robot], self._extents[robot], size, self._side(robot))
        if place is not None:
            yield self._kit.text(place.box.centre, [names[me]], Colour.WHITE)
            if place.leader:
                yield self._kit.strip(np.array(place.leader), Colour.GREY)

    def _side(self, robot: int) -> float:
        """Returns a name's preferred side. Sides differ, to part robots that know no others."""
        return ABOVE + robot / min(len(self._team.robots), 8)


def _colour(state: State) -> Colour:
    return _COLOURS.get(state, Colour.AMBER)


def swept_area(path: SweptPath, radius: float) -> Points:
    """Returns the outline of all that a body covers on a swept path, measured from the pose."""
    turns = np.exp(1j * min(path.swing, np.pi) * np.linspace(-1, 1, 13))
    tips = np.outer(as_points(np.array(path.velocities)), turns) * path.duration
    hull = shapely.convex_hull(shapely.linestrings(as_coordinates(np.append(tips, 0))))
    area = shapely.buffer(hull, max(path.error + radius, 1e-3), quad_segs=6)
    return as_points(shapely.get_coordinates(area))


def _best_informed(team: Team, constraint: Constraint) -> int:
    """Returns the member that has the most other members as neighbours."""
    members = set(constraint.members)
    return max(constraint.members, key=lambda own: len(members & {*team.graph[own]}))
