"""Three controllers that know the walls and their own path, and nothing of a filter or of peers.

They behave like Nav2's regulated pure pursuit, Nav2's DWB and the Robotarium's hybrid pose
controller. Their parameters are those projects' defaults, except for the base's own limits. None
replans or has a recovery. Points are complex numbers, and a command is a speed and a turn rate.
"""

import cmath
import itertools
import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import ndimage

from support import truth

PERIOD, RADIUS = 0.05, 0.2
SPEED, TURN_RATE = 0.4, 2.0
ACCELERATION, TURN_ACCELERATION = 0.8, 3.0
STOP = 0.0, 0.0

CELL = 0.05
"""In m: the side of a costmap's cell, and the most between two points of a path."""

_INFLATION, _COST_DECAY, _MOST_COST = 0.55, 3.0, 252
"""A wall has a cost out to this distance in m, which falls at this rate in 1/m from this value."""

_LOCAL_RANGE = 1.5
"""In m, half the side of the local costmap. Nav2's controllers see that much of the path."""

_SEARCH = round(2.0 / CELL)
"""How many points further along the path the nearest one is looked for."""


def wrapped(angle):
    return (angle + math.pi) % math.tau - math.pi


def arc(position, yaw, command, times):
    """Returns where a steady command has led at each of the times."""
    speed, turn = command
    half_turns = turn * times / 2
    return position + speed * times * np.sinc(half_turns / np.pi) * np.exp(1j * (yaw + half_turns))


class Costmap:
    """The static walls on a grid. The first of the constraints is the room."""

    def __init__(self, constraints):
        corners = np.array(constraints[0]["polygon"])
        low, high = corners.min(axis=0) - CELL, corners.max(axis=0) + CELL
        self._origin, self.shape = (
            complex(*low),
            tuple(np.rint((high - low) / CELL).astype(int) + 1),
        )
        centres = low + CELL * np.moveaxis(np.indices(self.shape), 0, -1)
        clearances = np.min([truth.clearances(rule, centres) for rule in constraints], axis=0)
        self.distances = clearances + CELL / 2
        """To the centre of the nearest cell of a wall."""
        self.blocked = self.distances <= RADIUS
        costs = _MOST_COST * np.exp(-_COST_DECAY * (self.distances - RADIUS))
        self.costs = np.where(self.distances <= _INFLATION, np.floor(costs), 0)

    def cells(self, points):
        """Returns an index into the grids. A point beyond them counts as in the outer wall."""
        places = (points - self._origin) / CELL
        return tuple(
            np.minimum(np.maximum(np.rint(own).astype(int), 0), size - 1)
            for own, size in zip((places.real, places.imag), self.shape, strict=True)
        )


class Follower(ABC):
    """Drives along straight lines between corners, and ends facing along the last of them."""

    tolerance, yaw_tolerance = 0.25, 0.25
    """The goal checker's, in m and rad."""

    def __init__(self, corners, costmap):
        self._corners, self._costmap = corners, costmap
        legs = [
            np.linspace(start, end, math.ceil(abs(end - start) / CELL), endpoint=False)
            for start, end in itertools.pairwise(corners)
        ]
        self.goal, self._goal_yaw = corners[-1], cmath.phase(corners[-1] - corners[-2])
        self.path = np.concatenate([*legs, [self.goal]])
        """What is left of the path, from the point nearest to the robot on."""
        self.arrived = self._at_goal = False

    def command(self, position, yaw, velocity):
        """Returns the command for a measured pose and velocity. It stays zero after arrival."""
        self.path = self.path[np.abs(self.path[:_SEARCH] - position).argmin() :]
        self._at_goal = self._is_at_goal(position)
        facing = abs(wrapped(self._goal_yaw - yaw)) <= self.yaw_tolerance
        self.arrived = self.arrived or (self._at_goal and facing)
        return STOP if self.arrived else self._steer(position, yaw, velocity)

    @abstractmethod
    def _steer(self, position, yaw, velocity):
        """Returns the command of a robot that has not arrived."""

    def _is_at_goal(self, position):
        """Nav2's goal checker looks only at the heading, once the position has been right."""
        return self._at_goal or abs(self.goal - position) <= self.tolerance

    def _first_beyond(self, position, distance):
        """Returns the index of the path's first point that is this far away, or of its last."""
        beyond = np.abs(self.path - position) >= distance
        return beyond.argmax() if beyond.any() else len(self.path) - 1


class PurePursuit(Follower):
    """Takes the arc to a point ahead on the path, or turns on the spot if that lies to the side."""

    _LOOK_AHEAD = 0.6
    """In m."""
    _ASKEW, _SPIN = 0.785, 1.8
    """Beyond this bearing in rad it turns on the spot, at up to this rate in rad/s."""
    _TIGHT_TURN, _NEAR_WALL, _LEAST_SPEED = 0.9, 0.6, 0.25
    """It slows within this radius and this distance in m, but not below this speed in m/s."""
    _APPROACH, _LEAST_APPROACH_SPEED = 0.6, 0.05
    """It slows over this last stretch in m, down to this speed in m/s."""
    _FORESIGHT = np.linspace(0, 1.0, 9)
    """It stops if its command leads into a wall at one of these times, in s."""

    def _steer(self, position, yaw, velocity):
        if self._at_goal:
            return self._spin(wrapped(self._goal_yaw - yaw), velocity[1])
        ahead = self.path[self._first_beyond(position, self._LOOK_AHEAD)]
        ahead = (ahead - position) * cmath.rect(1, -yaw)
        if abs(bearing := cmath.phase(ahead)) > self._ASKEW:
            return self._spin(bearing, velocity[1])
        curvature = 2 * ahead.imag / abs(ahead) ** 2
        speed = self._speed(position, curvature)
        command = speed, speed * curvature
        times = self._FORESIGHT[speed * self._FORESIGHT <= abs(ahead)]
        cells = self._costmap.cells(arc(position, yaw, command, times))
        return STOP if self._costmap.blocked[cells].any() else command

    def _spin(self, angle, turn_rate):
        step = TURN_ACCELERATION * PERIOD
        turn = min(max(math.copysign(self._SPIN, angle), turn_rate - step), turn_rate + step)
        stoppable = math.sqrt(2 * TURN_ACCELERATION * abs(angle))
        return 0.0, turn if abs(turn) <= stoppable else math.copysign(stoppable, angle)

    def _speed(self, position, curvature):
        part = 1 / max(abs(curvature) * self._TIGHT_TURN, 1)
        if (distance := self._costmap.distances[self._costmap.cells(position)]) <= _INFLATION:
            part = min(part, distance / self._NEAR_WALL)
        speed = max(SPEED * part, self._LEAST_SPEED)
        if CELL * (len(self.path) - 1) < self._APPROACH:
            slowed = speed * abs(self.goal - position) / self._APPROACH
            speed = min(speed, max(slowed, self._LEAST_APPROACH_SPEED))
        return speed


class ArcSampler(Follower):
    """Simulates a grid of commands from the measured velocity, and takes the best by its critics.

    As in DWB's standard generator, the window is all that the base can reach within the horizon.
    So a command may be far from the one before. Distances are counted in cells along the axes.
    """

    _HORIZON, _STEPS, _SAMPLES = 1.7, 14, 20
    """An arc lasts this long in s, in steps of about a cell. Each axis has this many samples."""
    _TURN_RATE = 1.0
    """In rad/s."""
    _NOSE = 0.1
    """The path and goal critics also score a point this far ahead of an arc's end, in m."""
    _PATH_WEIGHT, _GOAL_WEIGHT, _WALL_WEIGHT = 32 * CELL / 2, 24 * CELL / 2, 0.02
    """For each cell from the path, each cell from the goal, and each unit of cost."""
    _CREEP, _FREED_BY_TRAVEL, _FREED_BY_TURN = 0.05, 0.05, 0.2
    """After reversing a turn below this speed in m/s, it keeps that side for these m or rad."""

    def __init__(self, corners, costmap):
        super().__init__(corners, costmap)
        off_path = np.ones(costmap.shape, bool)
        off_path[costmap.cells(self.path)] = False
        self._to_path = ndimage.distance_transform_cdt(off_path, "taxicab")
        self._side, self._reversed_at = 0, None

    def _steer(self, position, yaw, velocity):
        speeds, ramps = self._window(velocity[0], 0.0, SPEED, ACCELERATION)
        turns, turn_ramps = self._window(
            velocity[1], -self._TURN_RATE, self._TURN_RATE, TURN_ACCELERATION
        )
        step = self._HORIZON / self._STEPS
        yaws = yaw + step * turn_ramps.cumsum(axis=1)
        if self._at_goal:
            return 0.0, turns[np.abs(wrapped(yaws[:, -1] - self._goal_yaw)).argmin()]
        headings = np.exp(1j * (yaws - step * turn_ramps))
        arcs = position + step * (ramps[:, None] * headings).cumsum(axis=-1)
        scores = self._scores(position, arcs, np.exp(1j * yaws[:, -1]))
        scores[np.ix_(speeds == 0, turns == 0)] = np.inf
        if self._reversed_at:
            scores[:, turns * self._side < 0] = np.inf
        row, column = np.unravel_index(scores.argmin(), scores.shape)
        command = (speeds[row], turns[column]) if np.isfinite(scores[row, column]) else STOP
        self._note_reversal(position, yaw, *command)
        return command

    def _window(self, measured, least, most, acceleration):
        """Returns the samples of one axis, zero among them, and the ramp to each by step."""
        reach = acceleration * np.linspace(0, self._HORIZON, self._STEPS + 1)[1:]
        low, high = max(least, measured - reach[-1]), min(most, measured + reach[-1])
        samples = np.union1d(np.linspace(low, high, self._SAMPLES), [0.0])
        return samples, np.clip(samples[:, None], measured - reach, measured + reach)

    def _scores(self, position, arcs, last_headings):
        """Returns the scores by speed and turn rate. An arc that meets a wall has no finite one."""
        costmap, aim = self._costmap, self.path[self._first_beyond(position, _LOCAL_RANGE)]
        ends = costmap.cells(arcs[..., -1])
        noses = costmap.cells(arcs[..., -1] + self._NOSE * last_headings)
        nose_aim = aim + cmath.rect(self._NOSE, cmath.phase(self.goal - position))
        scores = self._WALL_WEIGHT * costmap.costs[ends]
        for (x, y), target in (ends, aim), (noses, nose_aim):
            target_x, target_y = costmap.cells(target)
            scores += self._GOAL_WEIGHT * (np.abs(x - target_x) + np.abs(y - target_y))
            scores += self._PATH_WEIGHT * self._to_path[x, y]
        blocked = costmap.blocked[costmap.cells(arcs)].any(axis=-1)
        return np.where(blocked | costmap.blocked[costmap.cells(position)], np.inf, scores)

    def _note_reversal(self, position, yaw, speed, turn):
        if speed <= self._CREEP and turn:
            if turn * self._side < 0:
                self._reversed_at = position, yaw
            self._side = np.sign(turn)
        if self._reversed_at:
            travel, turned = position - self._reversed_at[0], wrapped(yaw - self._reversed_at[1])
            if abs(travel) > self._FREED_BY_TRAVEL or abs(turned) > self._FREED_BY_TURN:
                self._side, self._reversed_at = 0, None


class GoToPose(Follower):
    """Drives straight at each corner in turn, and turns on the spot at the last. It sees no wall.

    It backs towards a corner that is behind it, and then asks for more than the base's turn rate.
    """

    tolerance, yaw_tolerance = 0.05, 0.2
    _SETTLED = 0.03
    """Within this distance of the goal, in m, it only turns."""
    _GAIN, _TURN_GAIN = 1.0, 2.0
    """In 1/s, on the distance and on the last turn's angle."""

    def __init__(self, corners, costmap):
        super().__init__(corners, costmap)
        self._next = 1

    def _is_at_goal(self, position):
        return abs(self.goal - position) <= self.tolerance

    def _steer(self, position, yaw, velocity):
        last = len(self._corners) - 1
        if self._next < last and abs(self._corners[self._next] - position) <= self.tolerance:
            self._next += 1
        distance, direction = cmath.polar(self._corners[self._next] - position)
        if distance <= self._SETTLED:
            return 0.0, self._TURN_GAIN * wrapped(self._goal_yaw - yaw)
        bearing = wrapped(direction - yaw)
        speed = min(self._GAIN * distance, SPEED) * math.cos(bearing)
        return speed, TURN_RATE * bearing / (math.pi / 2)


CONTROLLERS = {"pure pursuit": PurePursuit, "arc sampler": ArcSampler, "go to pose": GoToPose}
