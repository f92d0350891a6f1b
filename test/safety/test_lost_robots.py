"""Teams that lose a robot, judged from the true positions and the published commands."""

import math
from collections import Counter

import numpy as np
import pytest
import shapely

from dcbf_controller import SafetyFilter
from dcbf_controller.assembly import build_topology
from dcbf_controller.messages import OrderKind
from dcbf_controller.models.enclosure import enclose
from dcbf_controller.models.geometry import Twist
from dcbf_controller.models.walls import Walls, lines_between
from dcbf_controller.safety.gate import cannot_fall
from dcbf_controller.simulation.faults import Faults, Outage, partition
from dcbf_controller.simulation.fleet import Stage
from dcbf_controller.simulation.world import World
from support import fuzz, truth
from support.measures import worst_chatter
from support.operated import OperatedWorld
from support.patrol import patrol
from support.runs import assert_arrives_safely, simulate
from support.teams import dead_battery, field, make_team, room, solo, swap, with_limits

POOR = {"loss": 0.3, "delay": 0.1, "drift": 0.01}


def abreast(count, **safety):
    """Each drives 4 m along a lane of its own. The first has the second in its way."""
    robots = {f"r{i}": {"start": [0, 2 * i], "goal": [4, 2 * i]} for i in range(count)}
    robots["r1"]["start"] = [2, 0]
    return solo(robots=robots, safety={"max_speed": 0.5, "min_distance": 0.3} | safety)


@pytest.mark.parametrize(("limits", "network"), [(False, {}), (True, {}), (True, POOR)])
def test_the_others_drive_smoothly_round_a_flat_battery(limits, network):
    spec = with_limits(dead_battery(), limits)
    trace = assert_arrives_safely(spec, 60, kills=((1, 1.0),), **network)
    assert "stopped" not in trace.states[1:]
    assert worst_chatter(spec, trace.commands) <= 2


@pytest.mark.parametrize(("dead", "time"), [((0, 4), 6), ((0, 1), 5), ((0, 2), 4), ((1, 4), 6.5)])
@pytest.mark.long
def test_six_of_eight_arrive_in_half_as_long_again_when_two_die_in_the_middle(dead, time):
    healthy = 12.9
    trace = assert_arrives_safely(swap(8), 1.5 * healthy, kills=tuple((own, time) for own in dead))
    assert np.linalg.norm(trace.positions[-1, list(dead)], axis=1).max() < 0.45


@pytest.mark.parametrize("three", [(0, 1, 2), (0, 3, 6)])
@pytest.mark.long
def test_under_a_partition_five_arrive_and_three_stand_still_until_it_heals(three):
    spec, five = swap(8), sorted({*range(8)} - {*three})
    trace = assert_arrives_safely(spec, 50, outages=partition(frozenset(three), 8, 3, 30))
    cut_off = slice(round(4.2 / spec["period"]), round(30 / spec["period"]))
    assert not any(trace.commands[own][cut_off].any() for own in three)
    assert truth.distances_to_goals(spec, trace.positions[cut_off.stop])[five].max() < 0.05


def test_neither_half_of_an_even_split_moves_and_each_says_why():
    trace = simulate(abreast(4), 4, outages=partition(frozenset([0, 1]), 4, 1, 9))
    assert not trace.velocities[45:].any()
    assert trace.status(0).cause == "no lease: cut off from r2, r3"


@pytest.mark.long
def test_a_robot_that_hears_nobody_is_passed_however_long_it_stays_deaf():
    spec = abreast(3)
    spec["robots"]["r0"]["goal"] = [0, 0]
    world = fuzz.CheckedWorld(spec, Faults(outages=(Outage(frozenset([0, 2]), frozenset([1]), 0),)))
    world.run_until(50)
    world.robots[0].guidance.goal = [4, 0]
    fuzz.run_checked(world, 64)
    assert world.bases[0].pose(64).position == pytest.approx([4, 0], abs=0.05)


def test_a_robot_without_a_pose_is_passed_and_goes_on_once_it_has_one():
    team, path = SafetyFilter(spec := abreast(3)), []
    poses = team.starts
    for step in range(500):
        seen = poses.copy()
        seen[1] = np.nan if 0 < step < 300 else seen[1]
        poses = poses + team.period * team.step(seen)
        path.append(poses[:, :2])
    truth.assert_safe(spec, np.array(path))
    assert (truth.distances_to_goals(spec, path[299]) < 0.05).tolist() == [True, False, True]
    assert truth.distances_to_goals(spec, path[-1]).max() < 0.05


def test_a_robot_that_is_no_witness_of_the_dead_one_passes_it_too():
    spec = abreast(14)
    assert 0 not in build_topology(make_team(spec), 1).witnesses
    trace = assert_arrives_safely(spec, 15, kills=((1, 0.0),), loss=0.3)
    assert "stopped" not in trace.states


def test_a_leash_holds_to_a_dead_robot_and_does_not_stop_the_living():
    leash = {"name": "leash", "kind": "max_distance", "members": ["r0", "r1"], "distance": 3}
    spec = abreast(3) | {"constraints": [leash], "safety": {"max_speed": 0.5}}
    spec["robots"]["r0"]["goal"] = [2, -9]
    trace = simulate(spec, 20, kills=((1, 0.0),))
    truth.assert_safe(spec, trace.path)
    assert trace.positions[-1, 0, 1] < -2.2


def test_two_robots_have_no_lease_and_never_drive_round_each_other_unheard():
    trace = simulate(abreast(2), 15, kills=((1, 0.0),))
    assert 0.5 < trace.positions[-1, 0, 0] < 1.5
    assert "r1 could be on any side" in trace.status(0).cause


def test_a_restarted_robot_waits_for_a_dead_one_and_the_rest_carry_on():
    trace = simulate(abreast(6), 14, kills=((1, 0.0),), restarts=((5, 2.0),))
    arrived = truth.distances_to_goals(abreast(6), trace.positions[-1]) < 0.05
    assert arrived.tolist() == [True, False, True, True, True, False]
    assert trace.status(5).cause.startswith("waiting for")


def test_a_stop_gets_past_a_dead_robot_on_a_line():
    world = OperatedWorld(abreast(3), Faults(kills=((1, 0.0),)))
    world.later(2, world.order, OrderKind.STOP, None, 0.05)
    world._obey = lambda index, message: index == 0 and OperatedWorld._obey(world, 0, message)
    fuzz.run_checked(world, 6)
    assert 0.9 < world.bases[2].pose(6).position[0] < 1.2


@pytest.mark.long
def test_no_robot_stops_for_a_lease_on_a_poor_network():
    periods, stops, metres = patrol(count=3, periods=2000, seed=0)
    assert (periods, stops) == (6000, 0)
    assert metres > 30


@pytest.mark.long
def test_the_beacons_that_a_robot_gets_from_far_peers_do_not_grow_with_the_team():
    class Counting(World):
        def _send(self, sender, receiver, stage, deliver, message):
            witness = receiver in topologies[sender].witnesses
            heard[receiver] += stage is Stage.BEACON and witness and self.now > 0
            super()._send(sender, receiver, stage, deliver, message)

    most = []
    for count in (9, 49):
        team, heard = make_team(field(count)), Counter()
        topologies = [build_topology(team, index) for index in range(count)]
        Counting(team).run_until(1)
        most.append(max(heard.values()))
    assert 0 < most[1] <= 1.1 * most[0]


@pytest.mark.parametrize("count", [1, 2, 3, 8, 9, 10, 13, 14, 18, 200])
def test_witnesses_are_mutual_and_at_most_eight(count):
    topology = build_topology(make_team(abreast(max(count, 2)) if count > 1 else solo()), 0)
    for robot in range(count):
        witnesses = topology.witnesses_of(robot)
        assert len(witnesses) == min(count - 1, 8)
        assert all(robot in topology.witnesses_of(own) for own in witnesses)


def two_aisles(wall_ends=-6.0):
    """r0 is in one aisle, and r1 drives along the next, which is too narrow to swerve in."""
    robots = {
        "r0": {"start": [0, 0.35], "goal": [0, 0.35]},
        "r1": {"start": [-4, -0.35], "goal": [4, -0.35]},
        "r2": {"start": [5, 0.35], "goal": [5, 0.35]},
    }
    shelf = {"name": "shelf", "kind": "wall", "points": [[wall_ends, 0], [6, 0]]}
    robots = {name: own | {"radius": 0.2} for name, own in robots.items()}
    safety = {"max_speed": 0.5, "lease": 2}
    spec = solo(robots=robots, safety=safety, constraints=[room(6, 0.7), shelf])
    return spec | {"interface": {"pose_error": 0.02}}


@pytest.mark.parametrize("network", [{}, POOR])
def test_a_robot_that_is_lost_behind_a_wall_does_not_block_the_aisle(network):
    assert_arrives_safely(two_aisles(), 25, kills=((0, 0.5),), **network)


@pytest.mark.parametrize("cut", [0.05, 0.3, 0.6])
def test_a_lost_robot_is_expected_where_it_can_have_driven_round_a_wall(cut):
    spec = two_aisles(wall_ends=0.1)
    spec["robots"]["r0"] |= {"start": [0, 0.3], "goal": [-0.2, -0.35]}
    trace = simulate(spec, 20, outages=partition(frozenset([0]), 3, cut, math.inf))
    truth.assert_safe(spec, trace.path)
    assert trace.positions[-1, 0, 1] < -0.2
    assert trace.positions[-1, 1, 0] > -2.5


def test_an_enclosure_holds_all_that_a_body_can_get_to():
    rng, cut = np.random.default_rng(0), 0
    for _ in range(40):
        shape = shapely.LineString(rng.uniform(-1.2, 1.2, (4, 2)))
        radius, error = rng.choice([0, 0.05, 0.2]), rng.choice([0.0, 0.1, 0.3])
        if not (enclosure := enclose([Walls(shape)], radius, 0j, error, 1.0)):
            continue
        hull = shapely.Polygon([(own.real, own.imag) for own in enclosure.corners])
        places, cut = error * np.exp(1j * rng.uniform(0, 7, 50)), cut + (hull.area < 2.8)
        for _ in range(60):
            steps = places + 0.15 * np.exp(1j * rng.uniform(0, 7, 50))
            gaps, before = (
                shapely.distance(shape, lines_between(places, own)) for own in (steps, places)
            )
            is_allowed = (gaps >= np.minimum(radius, before)) & (gaps > 0) & (abs(steps) <= 1)
            places = np.where(is_allowed, steps, places)
            assert shapely.intersects_xy(hull, places.real, places.imag).all()
    assert cut > 5


def test_a_robot_too_near_an_enclosure_may_move_only_away_from_all_of_it():
    spec = two_aisles() | {"safety": {"max_speed": 0.5, "lease": 2, "min_distance": 0.65}}
    spec["robots"]["r1"] |= {"start": [0, -0.35], "goal": [0, -0.35]}
    robot = simulate(spec | {"keep_right": False}, 6, kills=((0, 0.5),)).world.robots[1]
    (g,) = (own for own in robot.monitor.view.constraints if own.name.endswith("r0"))
    assert g.worst < 0
    path = robot.monitor.gate.path(robot.monitor.view, Twist(np.array([0.05, -0.02]), 0.0))
    assert not cannot_fall(path, g)
    path = robot.monitor.gate.path(robot.monitor.view, Twist(np.array([0.0, -0.02]), 0.0))
    assert cannot_fall(path, g)


def test_an_enclosure_holds_only_while_its_premises_do():
    def enclosed(spec, later=0.0):
        world = simulate(spec | {"keep_right": False}, 6, kills=((0, 0.0),)).world
        peers = world.robots[1].monitor.beacons.table.states(world.now + later)
        assert peers.lost
        return peers.enclosed

    assert enclosed(two_aisles())
    assert not enclosed(two_aisles(), later=3)
    assert not enclosed(two_aisles() | {"interface": {"pose_error": 0.16}})
