"""Copies and pickles of a SafetyFilter."""

import copy
import gc
import multiprocessing
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType, ModuleType

import numpy as np
import pytest
import qpsolvers
import shapely

from dcbf_controller import Barrier, InputError, SafetyFilter
from support.episodes import FORWARD, episode, head_on, lossy, play
from support.marks import long_after
from support.plug_ins import RINK, rink, write_plug_in
from support.teams import dead_battery, field, shipped, solo, swap, tethered

pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")

ROOT = Path(__file__).parents[2]
WAYS = {
    "copy": copy.copy,
    "deepcopy": copy.deepcopy,
    "pickle": lambda team: pickle.loads(pickle.dumps(team)),
    "old pickle": lambda team: pickle.loads(pickle.dumps(team, protocol=0)),
}
TEAMS = {
    "budget": lambda: tethered(starts=((1, 0), (0, 0.9), (-0.9, 0))),
    "rooms": lambda: shipped("rooms"),
    "nav2": lambda: shipped("nav2"),
    "paper": lambda: shipped("paper"),
    "formation": lambda: shipped("formation"),
    "swap": lambda: shipped("swap"),
    "field": lambda: field(12, "complete"),
    "coverage": lambda: ROOT / "examples/coverage_budget/team.yaml",
}


@pytest.fixture(autouse=True)
def _without_cloudpickle(monkeypatch):
    """It would store a lambda in a robot's state, which copies would then share."""
    monkeypatch.setitem(sys.modules, "cloudpickle", None)


def assert_copies_go_on_alike(team, poses, steps=15, nominal=None):
    """The copies run first, so that the original would show any state that they share."""
    logs = [play(way(team), poses, steps, nominal)[1] for way in WAYS.values()]
    poses, log = play(team, poses, steps, nominal)
    assert logs == [log] * len(WAYS)
    return poses


def parts_of(root, kind):
    """Returns the objects of a kind that can be reached from one, but not through code."""
    seen, todo = {}, [root]
    while todo:
        if id(own := todo.pop()) not in seen and not isinstance(own, type | FunctionType):
            seen[id(own)] = own
            todo += [] if isinstance(own, ModuleType) else gc.get_referents(own)
    return [own for own in seen.values() if isinstance(own, kind)]


@pytest.mark.parametrize("name", long_after(1, TEAMS))
def test_a_copy_goes_on_bit_for_bit_and_leaves_the_original_alone(name):
    team, nominal = lossy(TEAMS[name]()), (0.2, 0, 0.1) if name == "nav2" else None
    if nominal:
        team.set_plan("tb1", [[1, 1], [3, 1]])
    poses = team.starts
    for _ in range(3):
        poses = assert_copies_go_on_alike(team, poses, nominal=nominal)
    assert not np.array_equal(poses, team.starts)


@pytest.mark.parametrize("plans", [True, False])
def test_it_does_so_while_two_followers_pass_each_other(plans):
    team = head_on(plans)
    poses = team.starts
    for _ in range(4):
        poses = assert_copies_go_on_alike(team, poses, 25, FORWARD)
    assert np.abs(poses[:, 1]).max() > 0.05


@pytest.mark.parametrize("name", long_after(3, ["followers", *TEAMS]))
def test_no_robot_keeps_a_lambda_a_closure_or_a_generator_after_any_step(name):
    """If this fails, use a method, a ``partial`` or a list. The error names the culprit."""
    team, nominal = head_on() if name == "followers" else lossy(TEAMS[name]()), None
    if name in ("followers", "nav2"):
        nominal = FORWARD
    poses = team.starts
    for _ in range(50):
        poses = play(team, poses, 1, nominal)[0]
        assert pickle.dumps(team)


@pytest.mark.long
@pytest.mark.parametrize("backend", qpsolvers.available_solvers)
def test_it_does_so_with_every_backend(backend):
    """At these limits the backend solves a QP in nearly every period."""
    team = lossy(swap(3, max_acceleration=0.05) | {"solver": {"backend": backend}})
    assert_copies_go_on_alike(team, play(team, team.starts, 20)[0])


@pytest.mark.long
def test_it_does_so_through_a_stop_a_removal_and_a_return():
    team = lossy(dead_battery())
    poses = play(team, team.starts, 10)[0]
    team.stop()
    poses = assert_copies_go_on_alike(team, poses)
    team.release()
    place, poses[1] = poses[1].copy(), np.nan
    poses = assert_copies_go_on_alike(team, poses, 30)
    team.remove("b")
    poses = assert_copies_go_on_alike(team, poses)
    poses[1] = place
    poses = assert_copies_go_on_alike(team, poses, 40)
    assert team.step(poses).any(axis=1).all()


@pytest.mark.parametrize("way", WAYS)
def test_a_copy_has_the_same_later_episodes(way):
    other = WAYS[way](team := lossy(TEAMS["budget"]()))
    other.reset()
    team.reset()
    assert episode(other, 15) == episode(team, 15)


@pytest.mark.parametrize("way", WAYS)
def test_read_only_arrays_stay_so_and_shapes_stay_prepared(way):
    team = lossy("rooms")
    play(team, team.starts, 3)
    other = WAYS[way](team)
    for robot in other._robots:
        peers, last = robot.view.peers, robot.monitor.gate.commands.last
        for array in peers.positions, peers.ages, last.linear, robot.view.estimate.pose.position:
            with pytest.raises(ValueError, match="WRITEABLE"):
                array.setflags(write=True)
    prepared = [shapely.is_prepared(parts_of(own, shapely.Geometry)).sum() for own in (team, other)]
    assert prepared[0] == prepared[1] > 0


def test_a_subclass_keeps_its_own_attributes_even_those_that_lead_back_to_it():
    class Counting(SafetyFilter):
        pass

    team = Counting(solo())
    team.counts, team.on_crash = [1], team.stop
    other = copy.copy(team)
    other.counts.append(2)
    assert (type(other), other.on_crash.__self__, team.counts) == (Counting, other, [1])


def test_a_barriers_file_may_have_been_loaded_again_and_may_define_helpers(tmp_path):
    helpers = "class Outer:\n    class Inner: pass\ndef helper(): pass\n"
    keep = "def __post_init__(self): object.__setattr__(self, 'more', [Outer.Inner(), helper])"
    path = write_plug_in(tmp_path, rink(more=keep) + helpers, size=0.8)
    team, _ = lossy(path), lossy(path)
    assert_copies_go_on_alike(WAYS["pickle"](team), team.starts)


def fenced(keep=None):
    """Returns a filter with a barrier whose class no process can import."""

    @dataclass(frozen=True)
    class Fence(Barrier):
        x: float

        def __post_init__(self):
            object.__setattr__(self, "kept", keep)

        def evaluate(self, position):
            return np.array([self.x - position[0]]), np.array([[-1.0, 0.0]])

        def curvature(self, position, radius):
            return 0

    return lossy(solo(constraints=[{"name": "fence", "kind": Fence, "x": 0.1}]))


def test_a_class_inside_a_function_is_copied_and_its_pickle_is_refused_with_the_remedy():
    team = fenced()
    assert episode(copy.copy(team)) == episode(copy.deepcopy(team)) == episode(team)
    with pytest.raises(InputError, match=r"pickle fenced.<locals>.Fence.*top level.*cloudpickle"):
        pickle.dumps(team)


def test_with_cloudpickle_installed_such_a_class_is_pickled_too(monkeypatch):
    monkeypatch.undo()
    cloudpickle, team = pytest.importorskip("cloudpickle"), fenced()
    copies = [pickle.loads(own.dumps(team)) for own in (pickle, cloudpickle)]
    assert [episode(own) for own in copies] == [episode(team)] * 2


@pytest.mark.parametrize("way", WAYS)
def test_a_barrier_that_holds_what_cannot_be_copied_is_named(way):
    team = fenced(threading.Lock())
    with pytest.raises(InputError, match=r"fence: Fence cannot be copied or pickled: .*lock"):
        WAYS[way](team)
    episode(team)


@pytest.mark.long
def test_another_process_goes_on_alike_and_needs_none_of_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = write_plug_in(Path("gone"), RINK, size=0.8)
    teams = [lossy(path), lossy("rooms"), lossy(shipped("paper", solver={"backend": "osqp"}))]
    for file in path.parent.iterdir():
        file.unlink()
    monkeypatch.chdir(path.parent)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for team in teams:
            poses = play(team, team.starts, 20)[0]
            returned = pool.submit(copy.copy, team).result()
            log = pool.submit(play, team, poses, 20).result()[1]
            assert log == play(returned, poses, 20)[1] == play(team, poses, 20)[1]


@pytest.mark.long
def test_a_class_in_the_main_script_reaches_a_spawned_process(tmp_path):
    spec = solo(constraints=[{"name": "rink", "size": 0.01}])
    (script := tmp_path / "train.py").write_text(f"""{RINK}
import multiprocessing
from dcbf_controller import SafetyFilter

if __name__ == "__main__":
    spec = {spec}
    spec["constraints"][0]["kind"] = Rink
    team = SafetyFilter(spec)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        there = pool.apply(team.step, [team.starts])
    assert there.tobytes() == team.step(team.starts).tobytes()
    assert team.status["r1"].cause == "limited by rink"
""")
    subprocess.run([sys.executable, script], check=True)
