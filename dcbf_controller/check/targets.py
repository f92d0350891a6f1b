"""Says what holds for the constraints that follow targets, what they cost and what can go wrong."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..arrays import Matrix, Vector
from ..control.rows import head_start
from ..errors import BrokenBarrier
from ..guidance.law import Law, Steering
from ..models.budgets import Centroid, Spread
from ..models.obstacles import StaticObstacle
from ..models.targets import Following, Target
from ..team.margins import TOLERANCE, barrier_values, effort_budgets, following_constraints
from ..team.team import Constraint, Team
from ..words import listed, metres
from .clearances import Clearances, centimetres, lookahead_at_rest
from .effort import common_speed


def room_to_start(team: Team, robot: int, target: Target) -> float:
    """Returns how far inside a constraint a member must start for the margin to hold, in m."""
    ahead = head_start(team.bodies[robot], team.timing, target)
    return ahead + target.max_speed / team.general.gain


def kept_back(team: Team, robot: int, target: Target, most: Clearances | None = None) -> float:
    """Returns how far inside the edge a member rests, in m: at least, or with ``most`` at worst."""
    ahead = lookahead_at_rest(team, robot, worst=most is not None)
    own = ahead.error + ahead.buffer if most is None else float(most.own[robot])
    return head_start(team.bodies[robot], team.timing, target) + target.max_speed / ahead.rate + own


def why_not_keeping_up(team: Team, constraint: Constraint, rule: Following) -> list[str]:
    """Returns what in the team file keeps a following constraint's margin from being promised."""
    brakers = [
        team.names[robot]
        for robot in constraint.members
        if team.general.nominal is Law.TOPIC
        and team.robots[robot].interface.steering is Steering.BRAKE
    ]
    reasons = [*_too_slow(team, constraint, rule), *_short_starts(team, constraint, rule)]
    return reasons + [f"steering: brake holds {listed(brakers)}"] * bool(brakers)


def target_assumptions(team: Team) -> Iterator[str]:
    followed = {rule.name: rule.target for _, rule in following_constraints(team)}
    for name, target in followed.items():
        error = f"within {target.pose_error:g} m" if target.pose_error else "true"
        yield (
            f"{name} keeps to {target.max_speed:g} m/s, and its positions are {error} and at most "
            f"{team.timing.latency:g} s old when they are stamped"
        )


def target_costs(team: Team, most: Clearances) -> Iterator[str]:
    """Yields how far members keep back from each following constraint, and what holds them."""
    constraints = following_constraints(team)
    for constraint, rule in constraints:
        alike = defaultdict(list)
        for robot in constraint.members:
            kept = (kept_back(team, robot, rule.target, own) for own in (None, most))
            figures = centimetres(*kept), centimetres(room_to_start(team, robot, rule.target))
            alike[figures].append(team.names[robot])
        for (rest, start), names in alike.items():
            edge = "its share" if constraint.is_budget else "the edge"
            yield (
                f"{'each of ' * (len(names) > 1)}{listed(names)} keeps {rest} cm back from {edge} "
                f"of {constraint.name}, and must start with {start} cm to spare"
            )
    for name, target in {rule.name: rule.target for _, rule in constraints}.items():
        yield f"the followers of {name} stop when its newest position is {target.timeout:g} s old"
    if constraints:
        yield (
            "a stop, a zero input, a missing pose or a silent target holds a member, and walls and "
            "other robots come first. A target can then leave the member behind, or run into it"
        )


def target_pitfalls(team: Team) -> Iterator[str]:
    constraints = following_constraints(team)
    followed = {rule.name for _, rule in constraints}
    if unused := [name for name in team.targets if name not in followed]:
        yield f"no constraint follows {listed(unused)}. Add follows: {unused[0]} to one"
    for constraint, rule in constraints:
        for reason in (*_too_slow(team, constraint, rule), *_short_starts(team, constraint, rule)):
            yield f"{constraint.name} may be broken when {rule.name} moves: {reason}"
        if lack := _lack_of_room(team, constraint, rule):
            yield f"{constraint.name} is too small for its members' head starts: {lack}"
    yield from simulated_target_pitfalls(team)


def simulated_target_pitfalls(team: Team) -> Iterator[str]:
    """Warns of simulated targets that do what no promise covers."""
    for own in team.scene.targets:
        target = team.targets[own.name]
        if (own.speed or 0.0) > target.max_speed and set(own.path) - {target.start}:
            yield (
                f"the simulated {own.name} moves at {own.speed:g} m/s, and its max_speed is "
                f"{target.max_speed:g} m/s, so nothing is promised of a constraint that follows it"
            )
        if (start := first_silence(team, own.name)) is not None:
            yield (
                f"the simulated {own.name} is silent from {start:g} s for longer than its timeout "
                f"of {target.timeout:g} s, so its followers will stop"
            )


def first_silence(team: Team, name: str) -> float | None:
    """Returns when a simulated target first falls silent for more than its timeout, if it does."""
    spans = sorted(span for own in team.scene.targets if own.name == name for span in own.silent)
    began = until = -np.inf
    for start, end in spans:
        began, until = start if start > until else began, max(until, end)
        if until - began > team.targets[name].timeout + TOLERANCE:
            return began
    return None


def _too_slow(team: Team, constraint: Constraint, rule: Following) -> Iterator[str]:
    """Names the members that their limits, a zone or a budget keep from outrunning the target."""
    speed = rule.target.max_speed
    if slow := [team.names[own] for own in constraint.members if team.max_speed(own) <= speed]:
        yield f"{rule.name} may move at {speed:g} m/s, which {listed(slow)} cannot exceed"
    zones = (zone for own in constraint.members for zone in team.slow_zones(own))
    for name in dict.fromkeys(name for name, _, _ in zones):
        yield f"{name} may slow a member"
    for budget, effort in effort_budgets(team):
        is_shared = not set(budget.members).isdisjoint(constraint.members)
        if is_shared and (left := common_speed(team, budget, effort)) <= speed and not slow:
            yield (
                f"{rule.name} may move at {speed:g} m/s, and {budget.name} leaves {left:.3g} m/s "
                "if all its members drive"
            )


def _short_starts(team: Team, constraint: Constraint, rule: Following) -> Iterator[str]:
    """Names the members that start with too little room. A budget's members pool theirs."""
    members = list(constraint.members)
    rooms = np.array([room_to_start(team, robot, rule.target) for robot in members])
    starts = np.array([team.robots[robot].entry.start for robot in members], float)
    (values,), (gradients,) = barrier_values(constraint, starts[None])
    bends = _curvatures(rule, starts, rooms) * rooms**2 / 2
    needed = np.linalg.norm(gradients, axis=-1) * rooms[:, None] + bends[:, None]
    if constraint.is_budget:
        row = (values - needed.sum(axis=0)).argmin()
        if not values[row] >= (total := needed[:, row].sum()) - TOLERANCE:
            need = constraint.amount(total) if np.isfinite(total) else "more"
            yield (
                f"the team starts with {constraint.amount(values[row])} of it left, and the head "
                f"starts need {need}"
            )
        return
    radii = np.array([team.bodies[robot].radius * rule.binds_body for robot in members])
    is_short = ~((values - needed).min(axis=1) - radii >= -TOLERANCE)
    if names := [team.names[robot] for robot in np.array(members)[is_short]]:
        yield (
            f"{listed(names)} start{'s' * (len(names) == 1)} with less than the "
            f"{metres(rooms[is_short].max())} to spare that a head start needs"
        )


def _curvatures(rule: Following, positions: Matrix, radii: Vector) -> Vector:
    """Returns how sharply g can bend down near each position, or infinity if that is not known."""
    if rule.convex:
        return np.zeros(len(radii))
    try:
        return np.array([*map(rule.curvature, positions, radii.tolist())])
    except BrokenBarrier:
        return np.full(len(radii), np.inf)


def _lack_of_room(team: Team, constraint: Constraint, rule: Following) -> str:
    """Says why no place leaves the members what they keep back, for the built-in kinds."""
    shape, members = rule.shape, constraint.members
    kept = np.array([kept_back(team, robot, rule.target) for robot in members])
    if isinstance(shape, Spread) and (needed := float(kept @ kept)) > shape.bound:
        return f"even at its centre they would keep {constraint.amount(needed)} of it"
    if isinstance(shape, Centroid) and shape.width < 2 * kept.mean():
        return (
            f"it is {metres(shape.width)} wide, and the centroid keeps "
            f"{metres(float(kept.mean()))} from each side"
        )
    if isinstance(shape, StaticObstacle) and shape.walls.keep_in:
        depth = float((kept + [team.bodies[robot].radius for robot in members]).max())
        if shape.walls.shape.buffer(-depth).is_empty:
            return f"no place in it is {metres(depth)} from every side"
    return ""
