import numpy as np
import pytest
import shapely

from dcbf_controller.models.geometry import as_coordinates
from dcbf_controller.simulation.faults import Outage
from dcbf_controller.simulation.targets import target_path
from dcbf_controller.team.load import scenarios
from dcbf_controller.team.margins import true_margins
from support import truth
from support.marks import long_after
from support.measures import worst_chatter
from support.runs import assert_arrives_safely, simulate
from support.teams import shipped, solo, swap, with_limits

# When the Robotarium's central certificate gets there, with 1 cm of noise on the starts.
ROBOTARIUM = {2: 13.0, 4: 16.0, 8: 20.3, 16: 25.2, 32: 39.8}


@pytest.mark.parametrize(
    "name", sorted(scenarios().keys() - {"paper", "nav2", "rooms", "visitors", "escort"})
)
@pytest.mark.parametrize("faults", [{}, {"loss": 0.3, "delay": 0.1, "drift": 0.01}])
class TestEachShippedScenario:
    def test_arrives_smoothly_with_no_needless_stop(self, name, faults):
        trace = assert_arrives_safely(spec := shipped(name), 40 if faults else 20, **faults)
        assert "stopped" not in trace.states[1:]
        assert worst_chatter(spec, trace.commands) <= 2

    @pytest.mark.long
    def test_is_as_smooth_with_its_acceleration_limits_added_or_taken_away(self, name, faults):
        spec = with_limits(shipped(name), "max_acceleration" not in str(shipped(name)))
        trace = assert_arrives_safely(spec, 40 if faults else 20, **faults)
        assert np.mean(trace.states == "stopped") < 0.02
        assert worst_chatter(spec, trace.commands) <= 2


@pytest.mark.parametrize("count", long_after(2, ROBOTARIUM))
@pytest.mark.parametrize("noise", [0, 0.01])
def test_circle_swaps_arrive_no_later_than_the_robotariums(count, noise):
    assert_arrives_safely(swap(count, noise), ROBOTARIUM[count])


@pytest.mark.parametrize("count", ROBOTARIUM)
@pytest.mark.parametrize("model", ["holonomic", "unicycle"])
@pytest.mark.long
def test_circle_swaps_finish_on_a_bad_network(count, model):
    assert_arrives_safely(swap(count, model=model), 120, loss=0.3, delay=0.1)


@pytest.mark.parametrize("faults", [{}, {"loss": 0.3, "delay": 0.1, "drift": 0.01, "noise": 0.5}])
def test_the_shipped_robots_get_through_their_maps_door_smoothly(faults):
    trace = assert_arrives_safely(spec := shipped("rooms"), 70, **faults)
    assert np.mean(trace.states == "stopped") < 0.02
    assert worst_chatter(spec, trace.commands) <= 2


@pytest.mark.parametrize("faults", [{}, {"loss": 0.3, "delay": 0.1, "drift": 0.01}])
def test_the_shipped_robots_get_past_their_boxes_and_visitors(faults):
    trace = assert_arrives_safely(spec := shipped("visitors"), 60, **faults)
    boxes = [as_coordinates(own.corners) for own in trace.world.team.scene.boxes]
    nearest = shapely.distance(shapely.multipolygons(boxes), shapely.points(trace.path)).min()
    assert nearest > spec["robots"]["r1"]["radius"]


@pytest.mark.parametrize("faults", [{}, {"loss": 0.3, "delay": 0.1, "drift": 0.01}])
def test_the_shipped_escort_comes_along_with_no_needless_stop(faults):
    trace = simulate(spec := shipped("escort"), 20, **faults)
    team = trace.world.team
    cart = as_coordinates(target_path(team, "cart", team.period * np.arange(len(trace.positions))))
    margins = true_margins(team, trace.positions, {"cart": cart})
    assert min(own.min() for own in margins.values()) >= 0
    assert np.linalg.norm(trace.positions[-1] - trace.positions[0], axis=1).min() > 1
    assert "stopped" not in trace.states[1:]
    assert worst_chatter(spec, trace.commands) <= 2


def test_osqp_gives_the_same_swap():
    daqp, osqp = (simulate(swap(3) | {"solver": {"backend": name}}, 8) for name in ("daqp", "osqp"))
    assert osqp.positions == pytest.approx(daqp.positions, abs=1e-6)


@pytest.mark.parametrize("model", ["holonomic", "unicycle"])
@pytest.mark.parametrize("start", [0, 2, 4])
@pytest.mark.parametrize("deaf", [range(8), [0]], ids=["all", "one"])
@pytest.mark.long
def test_nobody_collides_in_a_blackout(model, start, deaf):
    spec = swap(8, model=model)
    outage = Outage(frozenset(range(8)), frozenset(deaf), start)
    trace = simulate(spec, 12, outages=(outage,))
    assert np.linalg.norm(trace.positions[-1] - trace.positions[0], axis=1).min() > 0.1
    truth.assert_safe(spec, trace.positions)


def crowd(*starts):
    robots = {f"r{i}": {"start": start, "goal": [0, 0]} for i, start in enumerate(starts)}
    return solo(robots=robots, safety={"max_speed": 0.2, "min_distance": 0.3})


def test_a_robot_squeezed_between_two_makes_nothing_worse_and_all_recover():
    trace = simulate(crowd([0, 0], [0.25, 0], [-0.25, 0]), 10)
    gaps = truth.distances(trace.positions)[:, :2]
    assert set(trace.states[0]) == {"recovering"}
    assert (np.diff(np.minimum(gaps, 0.3), axis=0) >= -1e-12).all()
    assert gaps[-1].min() >= 0.3
    assert np.linalg.norm(trace.velocities, axis=2).max() <= 0.2


@pytest.mark.parametrize("gap", [0.0, 1e-12])
def test_two_robots_on_one_point_stop_and_name_the_cause(gap):
    trace = simulate(crowd([1, 0], [1 + gap, 0]), 1)
    assert not trace.velocities.any()
    assert "r1 reports this robot's own position" in trace.status(0).cause


def test_a_robot_that_gets_nowhere_reports_a_stall():
    wall = {"name": "lab", "kind": "keep_in", "polygon": [[-1, -1], [0.3, -1], [0.3, 1], [-1, 1]]}
    trace = simulate(solo(constraints=[wall], keep_right=False), 10)
    assert trace.states[-1, 0] == "stalled"
    assert trace.status(0).cause == "no progress because of lab"


def test_a_robot_goes_round_a_pillar_dead_ahead():
    pillar = {"name": "pillar", "kind": "keep_out", "center": [0.5, 0], "radius": 0.2}
    assert_arrives_safely(solo(constraints=[pillar]), 20)


def test_a_base_that_cannot_reverse_turns_round():
    entry = {"start": [0, 0], "yaw": np.pi, "goal": [1, 0], "model": "unicycle", "reverse": False}
    trace = assert_arrives_safely(solo(robots={"r1": entry}), 15)
    assert trace.positions[:, 0, 0].min() > -0.05


def test_consensus_with_offsets_makes_the_formation():
    spec = shipped("formation", nominal="consensus", constraints=[])
    offsets = np.array([own["offset"] for own in spec["robots"].values()])
    for own in spec["robots"].values():
        own["start"] = [2 * own["start"][0], 1.5 * own["start"][1]]
    anchors = simulate(spec, 25).positions[-1] - offsets
    assert np.ptp(anchors, axis=0).max() < 0.01


def test_a_leash_holds_two_robots_that_pull_apart():
    robots = {"a": {"start": [0, 0], "goal": [-3, 0]}, "b": {"start": [0.5, 0], "goal": [3, 0]}}
    spec = solo(
        robots=robots, constraints=[{"name": "rope", "kind": "max_distance", "distance": 1}]
    )
    assert 0.9 < truth.distances(simulate(spec, 10, loss=0.3).positions).max() <= 1
