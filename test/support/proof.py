"""The steps of the proof in docs/safety.md, each held against what the bases really do.

A term that is missing from a margin seldom ends in a crash, since the other terms cover for it.
It shows at once as a true position outside the path that the gate reckoned with.
"""

import math

import numpy as np

from dcbf_controller.assembly import tracked_peers
from dcbf_controller.safety.gate import least_on
from dcbf_controller.safety.swept_path import grow
from support.truth import TOLERANCE

FOR_GOOD = 10.0
"""By then, in s, every base in these tests is at rest."""


def fate(world, index):
    """Where a base really goes from now on, if it gets no further command."""
    timing, base = world.team.timing, world.bases[index]
    driving = timing.latency + timing.command_timeout
    times = (0, timing.period / 4, driving / 2, driving, FOR_GOOD)
    return np.array([base.pose(world.now + time).position for time in sorted(times)])


def check(world, index, command):
    monitor = world.robots[index].monitor
    view, shares = monitor.view, monitor.decision.shares
    if view is None or shares is None:  # It has no pose, or has withdrawn a late command.
        return
    fates = peers_fates(world, index)
    if not world.follows_its_commands(index):
        return
    own, path = fate(world, index), monitor.gate.path(view)
    speed = np.hypot(*world.bases[index].velocity(world.now))
    assert speed <= path.speed + TOLERANCE, "the base is faster than any command in play"
    body, (forward, turn) = world.team.bodies[index], world.bases[index].body_twist(world.now)
    wheel = abs(forward[0]) + abs(turn) * body.wheel_separation / 2
    assert wheel <= body.max_wheel_speed + TOLERANCE, "a simulated wheel is over its limit"
    assert_inside(own - view.estimate.pose.position, path, "its swept path")
    terms = true_values(world.team.terms(index, budgets=True), own)
    levels, floors = monitor.budgets.settlement.levels, monitor.budgets.shares().floors()
    for values, level, floor in zip(terms, levels, floors, strict=True):
        assert not level or values.min() >= floor - TOLERANCE, "a robot has left its share"
    if command.is_zero:
        return

    for row, (margin, values) in enumerate(zip(view.budgets, terms, strict=True)):
        floor = np.inf if row in shares.unsettled else shares.floors()[row]
        assert_kept(values, least_on(path, margin), floor, margin.name)
    for term in world.team.terms(index, budgets=False):
        rows = true_values([term], own)
        margins = [g for g in view.constraints if g.name == term.name]
        if margins and term.barrier.smooth:
            for margin, values in zip(margins, rows, strict=True):
                assert_kept(values, least_on(path, margin), 0, margin.name)
        for values in rows:  # Also those that the gate has left out.
            assert values.min() >= min(values[0], 0) - TOLERANCE, f"{term.name} is crossed"
    for margin in view.constraints:
        if peer := margin.peer:
            other, limit, apart = fates[peer.name], peer.distance, peer.apart
            gaps = (np.linalg.norm(own[:, None] - other, axis=2) - limit) * (1 if apart else -1)
            assert_kept(gaps, min(least_on(path, margin), 0), 0, margin.name, bounded=False)
    if world.team.keeps_distances:
        check_peers_out_of_sight(world, index, view, path)


def check_peers_out_of_sight(world, index, view, path):
    """The gate may leave out only a peer that cannot have come near the swept path."""
    team, seen = world.team, view.peers
    checked = {g.peer.name for g in view.constraints if g.peer}
    for slot, peer in enumerate(tracked_peers(team, index)):
        name, motion, least = team.names[peer], seen.motions[slot], team.min_distance(index, peer)
        if least and name not in checked and slot not in seen.removed:
            grown = grow(team.bodies[peer], team.timing, motion, seen.ages[slot])
            reach = path.reach + (motion.error if slot in seen.lost else grown.reach)
            gap = math.dist(view.estimate.pose.position, motion.position) - reach
            assert gap >= least - TOLERANCE, f"the gate leaves out {name}, which may be near"


def peers_fates(world, index):
    """By name. Each must be on the path that the robot allows for it, near or far."""
    team, fates = world.team, {}
    if not tracked_peers(team, index):
        return fates
    seen = world.robots[index].monitor.beacons.table.states(world.clock(index))
    for slot, peer in enumerate(tracked_peers(team, index)):
        name, motion, age = team.names[peer], seen.motions[slot], seen.ages[slot]
        fates[name] = fate(world, peer)
        doubted = dict(seen.doubted).get(slot)
        if doubted and np.linalg.norm(fates[name] - doubted.position, axis=1).max() <= (
            doubted.error + TOLERANCE
        ):
            continue  # It was carried to the second place that the robot keeps clear of.
        if not world.follows_its_commands(peer):
            continue
        if slot in seen.lost:
            beyond = np.linalg.norm(fates[name] - motion.position, axis=1).max() - motion.error
            assert beyond <= TOLERANCE, f"{name} goes {beyond:.2g} m beyond where it was lost"
        elif np.isfinite(age) and slot not in seen.removed:
            grown = grow(team.bodies[peer], team.timing, motion, age)
            assert_inside(fates[name] - motion.position, grown, f"the path allowed for {name}")
    return fates


def true_values(terms, positions):
    """For each row, its values along the positions."""
    return [
        values + offset
        for _, barrier, offset in terms
        for values in np.transpose([barrier.evaluate(position)[0] for position in positions])
    ]


def assert_inside(offsets, path, what):
    far = offsets[np.argmax(np.hypot(*offsets.T))]
    velocity = getattr(path, "fastest", None) or [*getattr(path, "velocities", []), far][0]
    angles = [np.arctan2(far[1], far[0])]
    angles += [np.arctan2(velocity[1], velocity[0]) + quarter * np.pi / 2 for quarter in range(4)]
    for direction in np.column_stack([np.cos(angles), np.sin(angles)]):
        beyond = (offsets @ direction).max() - path.extent(direction.tolist())
        assert beyond <= TOLERANCE, f"a base goes {beyond:.2g} m beyond {what}"


def assert_kept(values, least, floor, name, bounded=True):
    """A command is clear of a margin, or else makes it no worse."""
    if bounded or least >= floor:
        assert values.min() >= least - TOLERANCE, f"{name} falls below the gate's bound"
    if least < floor:
        assert np.diff(values, axis=0).min() >= -TOLERANCE, f"{name} gets worse"
