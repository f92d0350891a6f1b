"""dcbf demo, with real processes."""

import json
import re
import signal
import sys

import numpy as np
import psutil
import pytest

from dcbf_controller.models.geometry import as_coordinates
from dcbf_controller.simulation.targets import target_path
from support import reference, truth
from support.boxes import box_outline, gaps_to
from support.maps import on_maps, write_map
from support.marks import long_after
from support.runs import simulate
from support.teams import make_team, shipped, solo, write_team


def finish(lab, *arguments):
    demo = lab.dcbf("demo", *arguments, "--out", "run")
    assert demo.wait(1200) == 0, demo.output
    assert "Traceback" not in demo.output + (lab.folder / "run/nodes.log").read_text()
    assert json.loads((lab.folder / "run/summary.json").read_text())["complete"]
    assert (lab.folder / "run/run.png").stat().st_size > 10_000
    return truth.read_csv(lab.folder / "run")


@pytest.mark.long
def test_seven_processes_reproduce_the_paper(lab):
    del lab.environment["ROS_PYTHON_CHECK_FIELDS"]  # It is slow, and the next test has it.
    times, positions, velocities = finish(lab, "paper", "--duration", 20)
    assert times == pytest.approx(np.linspace(0, 20, 2001))
    assert positions[-1] == pytest.approx(np.array(reference.DISTRIBUTED_AT_20_S), abs=1e-3)
    assert truth.worst_row(shipped("paper"), positions, velocities) <= 1e-9


@pytest.mark.parametrize(
    "solver", [{"iterations": 0}, {"iterations": 1}, {"iterations": 2, "backend": "osqp"}]
)
@pytest.mark.long
def test_the_rows_hold_wherever_the_iterations_stop(lab, solver):
    spec = shipped("paper", solver=solver)
    _, positions, velocities = finish(lab, lab.team(spec), "--duration", 0.5)
    assert np.linalg.norm(positions[-1] - positions[0], axis=1).min() > 0.2
    assert truth.worst_row(spec, positions, velocities) <= 1e-9


@pytest.mark.long
def test_the_nodes_find_a_map_beside_the_team_file_and_the_run_keeps_it(lab):
    image = write_map(lab.folder / "maps").with_suffix(".pgm")
    write_team(image.parent, on_maps("floor.yaml"))
    first = finish(lab, "maps/team_file.yaml", "--duration", 1)[1]
    image.unlink()
    assert finish(lab, "run/run.yaml", "--duration", 1, "--overwrite")[1] == pytest.approx(first)


@pytest.mark.parametrize("name", long_after(1, ["formation", "turtlebot3", "mocap"]))
def test_lockstep_gives_the_run_of_the_simulation_in_one_process(lab, name):
    _, positions, _ = finish(lab, name, "--duration", 5)
    assert np.linalg.norm(positions[-1] - positions[0], axis=1).min() > 0.3
    assert positions == pytest.approx(simulate(shipped(name), 5).positions, abs=1e-6)


def test_a_lockstep_run_with_scans_is_repeatable_and_near_that_in_one_process(lab):
    """It is not the very same, since a LaserScan rounds its numbers to float32."""
    first, second = (finish(lab, "visitors", "--duration=3", "--overwrite")[1] for _ in range(2))
    assert np.linalg.norm(first[-1] - first[0], axis=1).min() > 0.2
    assert (first == second).all()
    assert first == pytest.approx(simulate(shipped("visitors"), 3).positions, abs=0.05)


def test_the_demo_also_runs_on_the_wall_clock(lab):
    _, positions, _ = finish(lab, "turtlebot3", "--duration", 6, "--realtime")
    assert np.linalg.norm(positions[-1] - positions[0], axis=1).min() > 0.2
    truth.assert_safe(shipped("turtlebot3"), positions)


@pytest.mark.long
@pytest.mark.parametrize("mode", [[], ["--realtime"]], ids=["lockstep", "realtime"])
def test_the_visitors_demo_takes_its_robots_past_boxes_that_only_their_scans_show(lab, mode):
    spec = shipped("visitors")
    _, positions, _ = finish(lab, "visitors", "--duration", 45, *mode)
    assert truth.distances_to_goals(spec, positions[-1]).max() < 0.1
    truth.assert_safe(spec, positions)
    for box in spec["simulation"]["boxes"]:
        assert gaps_to(box_outline(**box), positions).min() > spec["robots"]["r1"]["radius"]


def escort(lab, spec, *arguments):
    """Returns the times and positions of a demo with a target."""
    return finish(lab, lab.team(spec), *arguments, "--overwrite")[:2]


def pair_of_escorts(**path):
    spec = shipped("escort")
    spec["robots"] = {name: spec["robots"][name] for name in ("r1", "r3")}
    spec["constraints"][0]["bound"] = 5
    spec["simulation"]["targets"][0] |= {"pause": 0, **path}
    return spec


def test_lockstep_with_a_target_gives_the_run_of_the_simulation_in_one_process(lab):
    _, positions = escort(lab, spec := pair_of_escorts(), "--duration=10")
    assert (positions[-1] - positions[0])[:, 0].mean() > 0.3
    assert positions == pytest.approx(simulate(spec, 10).positions, abs=1e-6)


@pytest.mark.long
def test_a_lockstep_run_with_a_noisy_target_that_falls_silent_is_repeatable(lab):
    spec = pair_of_escorts(silent=[[5, 6]])
    spec["targets"]["cart"]["pose_error"] = 0.01
    first, second = (escort(lab, spec, "--duration=10")[1] for _ in range(2))
    assert "no position of cart for" in (lab.folder / "run/nodes.log").read_text()
    assert (first[-1] - first[120])[:, 0].min() > 0.3
    assert (first == second).all()


@pytest.mark.long
@pytest.mark.parametrize("mode", [[], ["--realtime"]], ids=["lockstep", "realtime"])
def test_the_escort_demo_takes_its_robots_along_with_the_cart(lab, mode):
    spec = shipped("escort")
    times, positions = escort(lab, spec, "--duration=25", *mode)
    cart = as_coordinates(target_path(make_team(spec), "cart", times))
    assert cart[-1] == pytest.approx([3, 1.2])
    assert np.linalg.norm(positions[-1] - positions[0], axis=1).min() > 1
    truth.assert_safe(spec, positions - cart[:, None])


FAULTY_NODE = """
import sys
from dcbf_controller.cli import main
from dcbf_controller.ros.lockstep import LockstepController

class FaultyGuidance:
    def __init__(self, real):
        self.real = real

    def propose(self, view, *arguments):
        assert abs(view.now - 0.5) > 0.01, "a bug"
        return self.real.propose(view, *arguments)

new_robot = LockstepController._new_robot
def new_faulty_robot(node):
    robot = new_robot(node)
    robot.guidance = FaultyGuidance(robot.guidance)
    return robot
LockstepController._new_robot = new_faulty_robot
main(sys.argv[1:])
"""


def test_a_defect_of_one_period_is_logged_as_an_error_and_fails_a_lockstep_run(lab):
    team = lab.team(solo())
    node = lab.run([sys.executable, "-c", FAULTY_NODE, "robot", team, "r1", "--lockstep"])
    simulator = lab.dcbf("simulator", team, "--duration=2", "--out=run")
    assert simulator.wait(120) == 3
    assert re.search(r"error: r1 stopped at .* the program failed: .*a bug", simulator.output)
    assert re.search(r"\[ERROR\].*the program failed: .*a bug", node.output)
    assert json.loads((lab.folder / "run/summary.json").read_text())["complete"]


@pytest.mark.long
def test_nodes_may_start_in_any_order(lab):
    def node_is_up(name):
        return lambda: lab.node.count_publishers(f"/{name}/cmd_vel")

    lab.dcbf("robot", "turtlebot3", "tb2", "--lockstep")
    lab.wait_for(node_is_up("tb2"))
    simulator = lab.dcbf("simulator", "turtlebot3", "--duration=1", "--out=run")
    lab.wait_for(lambda: lab.node.count_publishers("/clock"))
    for name in ("tb3", "tb1"):
        lab.dcbf("robot", "turtlebot3", name, "--lockstep")
        lab.wait_for(node_is_up(name))
    assert simulator.wait(120) == 0
    expected = simulate(shipped("turtlebot3"), 1).positions
    assert truth.read_csv(lab.folder / "run")[1] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("victim", "number", "status", "message"),
    [
        ("tb2", signal.SIGKILL, 3, "tb2 was killed"),
        ("simulator", signal.SIGKILL, 3, "the simulator was killed"),
        (None, signal.SIGINT, 130, "Interrupted by SIGINT"),
        (None, signal.SIGKILL, -signal.SIGKILL, ""),
    ],
)
@pytest.mark.long
def test_an_early_end_says_why_keeps_the_record_and_leaves_no_process(
    lab, victim, number, status, message
):
    demo, record = (
        lab.dcbf("demo", "turtlebot3", "--duration=1e5", "--out=run"),
        lab.folder / "run/run.csv",
    )
    lab.wait_for(lambda: record.exists() and record.read_text().count("\n") > 30)
    nodes = psutil.Process(demo.pid).children()
    assert len(nodes) == 4
    next((node for node in nodes if victim in node.cmdline()), demo).send_signal(number)
    assert demo.wait(120) == status
    assert message in demo.output
    assert "Traceback" not in demo.output + (lab.folder / "run/nodes.log").read_text()
    assert len(truth.read_csv(record.parent)[0]) >= 10

    def gone(node):
        try:
            return node.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    lab.wait_for(lambda: all(map(gone, nodes)), timeout=0.1 if message else 60)


@pytest.mark.long
def test_a_demo_drops_the_shells_peers_and_stays_out_of_a_domain_in_use(lab):
    lab.environment |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "OFF", "ROS_STATIC_PEERS": "127.0.0.1"}
    demo = lab.dcbf("demo", "turtlebot3", "--duration=1e5", "--out=run")
    record = lab.folder / "run/run.csv"
    lab.wait_for(lambda: record.exists() and record.read_text().count("\n") > 30)
    nodes = psutil.Process(demo.pid).children()
    assert len(nodes) == 4
    for node in nodes:
        assert node.environ()["ROS_DOMAIN_ID"] != str(lab.domain)
        assert "ROS_STATIC_PEERS" not in node.environ()
