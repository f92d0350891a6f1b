"""The tables, the verdict and the pictures of runs with targets and budgets."""

import csv
import json
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from dcbf_controller.causes import Reason
from dcbf_controller.simulation.drawing.shares import shares_figure
from dcbf_controller.simulation.overview import Overview
from dcbf_controller.simulation.pictures import run_figure
from dcbf_controller.simulation.record import Recorder
from dcbf_controller.simulation.run import Noted, read_run
from dcbf_controller.simulation.shares import read_shares
from dcbf_controller.simulation.verdict import Judge
from dcbf_controller.simulation.world import World
from dcbf_controller.status import standing_of
from support.pens import ALONE, NEAR, PAIR, PEN, SQUARE, penned, supplied
from support.pictures import inked, key, render, standing, texts, whole_run
from support.plug_ins import RINK
from support.teams import make_team, solo, write_team

WALL = {"name": "wall", "kind": "wall", "points": [[0.3, -5], [0.3, 5]]}
MIDDLE = {"name": "middle", "kind": "centroid", "polygon": SQUARE, "follows": "cart"}
RUN = Path("run")


@pytest.fixture
def simulate(dcbf, tmp_path, no_pictures):
    """Gives the constraints in the summary of a run that broke no guarantee."""

    def run(spec, *options, duration=6):
        team = write_team(tmp_path, spec)
        status, output = dcbf("simulate", team, "--out=run", f"--duration={duration}", *options)
        assert status == 0, output
        return json.loads((RUN / "summary.json").read_text())["constraints"]

    return run


def table(name):
    return [*csv.DictReader((RUN / name).read_text().splitlines())]


def left_behind(spec):
    """Returns a run of 10 s in which the robots stand, while the cart goes east at its limit."""
    run = standing(make_team(spec), seconds=10)
    return replace(run, targets={"cart": (run.times, 0.2 * run.times + 0j)})


def verdict(*stretches, **faults):
    judge = Judge(in_step=True, **faults)
    for run in stretches:
        judge.add(run)
    return judge.summary()


class TestTheTables:
    def test_a_team_without_targets_or_budgets_gets_no_more_tables(self, simulate, dcbf):
        simulate(solo(), duration=0.1)
        tables = {own.stem for own in RUN.glob("*.csv")}
        assert tables == {"run", "between", "causes", "warnings"}
        assert [*table("between.csv")[0]] == ["t", "robot", "x", "y"]
        status, output = dcbf("plot", RUN, "--shares")
        assert status == 2
        assert "no budget" in output

    def test_a_targets_positions_are_stored_at_the_samples_and_between_them(self, simulate):
        simulate(penned(), duration=1)
        times, east = np.array([[own["t"], own["x"]] for own in table("targets.csv")], float).T
        assert times == pytest.approx(np.arange(81) / 80)
        assert east == pytest.approx(0.2 * times)

    def test_a_run_that_has_lost_its_targets_is_refused(self, simulate, dcbf):
        simulate(penned(), duration=0.1)
        (RUN / "targets.csv").unlink()
        status, output = dcbf("plot", RUN)
        assert status == 2
        assert "targets.csv: has no positions for t = 0.1" in output

    def test_each_row_of_a_budget_has_the_robots_own_share_and_multiplier(self, tmp_path):
        spec = penned(MIDDLE, NEAR | {"bound": 0.6}, robots=PAIR)
        world = World(team := make_team(spec))
        with closing(Recorder(tmp_path, team)) as recorder:
            for sample in world.samples(2, standings=True):
                recorder.write(sample)
        rows, (shares, multipliers) = read_shares(tmp_path).rows, standing_of(world.robots[1])
        assert [(own.budget.name, own.row) for own in rows[3:]] == [("middle", 4), ("near", 1)]
        assert [own.shares[-1, 1] for own in rows] == [*shares["middle"], shares["near"]]
        assert rows[-1].multipliers[-1, 1] == multipliers["near"] > 0

    def test_a_world_works_out_no_shares_unless_it_is_asked(self):
        *_, last = World(make_team(supplied())).samples(0.1)
        assert [own.standing for own in last.conditions] == [({}, {})] * 2

    def test_a_killed_robot_and_a_missing_multiplier_leave_gaps(self, simulate):
        simulate(penned(NEAR, robots=PAIR, silent=[[0.5, 9]]), "--kill=r2@1.5", duration=2)
        (_, _, shares, multipliers), *_ = read_shares(RUN).rows
        assert np.isnan(shares[[25, 35]]).tolist() == [[False, False], [False, True]]
        assert np.isnan(multipliers[[5, 25], 0]).tolist() == [False, True]

    def test_a_long_history_of_many_rows_is_thinned_to_the_rows_that_bind(self, simulate):
        octagon = [[float(np.cos(a)), float(np.sin(a))] for a in np.arange(8) * np.pi / 4]
        simulate(penned(MIDDLE | {"polygon": octagon}, robots=PAIR), duration=13)
        history = read_shares(RUN, most_values=0)
        assert history.times == pytest.approx(np.arange(131) / 10)
        assert (len(history.rows), history.left_out) == (6, 2)
        binding = {int(own["row"]) for own in table("shares.csv") if float(own["multiplier"])}
        assert binding
        assert binding <= {own.row for own in history.rows}


class TestAFollowingConstraint:
    @pytest.mark.parametrize("options", [["--loss=0.3"], ["--central"]])
    def test_is_judged_from_where_its_target_truly_was(self, simulate, options):
        found = simulate(penned(PEN, NEAR, robots=PAIR), *options)
        times, paths = whole_run(RUN).paths
        paths = paths - np.outer(0.2 * times, [1, 0])[:, None]
        assert found["pen"]["least"] == pytest.approx(0.7 - abs(paths).max())
        assert found["near"]["least"] == pytest.approx(1.5 - (paths**2).sum(axis=(1, 2)).max())
        assert found["pen"]["guaranteed"]
        assert found["near"]["guaranteed"]

    @pytest.mark.parametrize(
        ("spec", "options", "reason"),
        [
            (penned(), ["--kill=r1@1"], "the controller of r1 was dead at 1 s"),
            (penned(), ["--carry=r1@1:-2,0"], "r1 was carried at 1 s"),
            (penned(), ["--loss=1"], "r1 was stopped at 0.5 s (no position of cart for"),
            (penned(speed=0.8), [], "cart was faster than its max_speed of 0.2 m/s at 0 s"),
            (penned(silent=[[1, 9]]), [], "cart was silent from 1 s"),
            (penned(silent=[[1, 9]]), ["--central"], "cart was silent from 1 s"),
            (penned(PEN, WALL), [], "wall was in the way of r1 at"),
            (penned(NEAR | {"bound": 0.5}, WALL), [], "wall was in the way of r1 at"),
            (penned(robots={"r1": ALONE["r1"] | {"max_speed": 0.05}}), [], "r1 cannot exceed"),
        ],
    )
    def test_is_unpromised_with_the_reason(self, simulate, spec, options, reason):
        found = next(iter(simulate(spec, *options).values()))
        assert found["least"] < 0
        assert not found["guaranteed"]
        assert reason in found["why_not"]

    def test_is_unpromised_from_a_zero_input_on(self, simulate):
        Path("own.py").write_text("def drive(name, time, pose):\n    return 0.1 * (time < 1), 0, 0")
        found = simulate(penned() | {"nominal": "topic"}, "--controller=own.py:drive")["pen"]
        assert found["least"] < 0
        assert found["why_not"] == "r1 got a zero input at 1 s"

    def test_stays_promised_through_a_short_silence_and_another_robots_death(self, simulate):
        robots = ALONE | {f"far{y}": {"start": [-3, y], "goal": [-3, y]} for y in (1, 2)}
        spec = penned(PEN | {"members": ["r1"]}, robots=robots, silent=[[1, 1.3]])
        assert simulate(spec, "--kill=far1@1", duration=3)["pen"]["guaranteed"]

    def test_is_broken_by_a_robot_that_nothing_holds_or_blocks(self):
        behind = WALL | {"points": [[-0.12, -5], [-0.12, 5]]}
        run = left_behind(penned(PEN, behind))
        run.states[50:] = "dead"  # The margin was below zero from 3.5 s on.
        assert verdict(run)["broken_guarantees"] == ["pen fell to -1.3 at 10 s"]

    @pytest.mark.parametrize(
        ("reason", "restarts", "why_not"),
        [
            (Reason.REFUSED, [], ""),
            (Reason.OLD_TARGET, [], "r1 was stopped at 1 s (its cause)"),
            (Reason.BRAKING, [(0, 1.0)], "r1 was restarted at 1 s"),
        ],
    )
    def test_is_not_excused_by_a_stop_that_the_filter_caused(self, reason, restarts, why_not):
        run = replace(left_behind(penned()), causes=[[Noted(1.0, "its cause", reason)]])
        run.states[10:] = "stopped"
        found = verdict(run, restarts=restarts)
        assert found["constraints"]["pen"]["why_not"] == why_not
        assert bool(found["broken_guarantees"]) == (not why_not)

    def test_is_unpromised_if_another_robot_is_in_the_way(self):
        robots = ALONE | {"r2": {"start": [0.3, 0], "goal": [0.3, 0], "radius": 0.1}}
        found = verdict(left_behind(penned(PEN | {"members": ["r1"]}, robots=robots)))
        assert found["constraints"]["pen"]["why_not"] == "r2 was in the way of r1 at 3.6 s"

    @pytest.mark.parametrize("spec", [penned(PEN, WALL), penned(silent=[[2, 3]]), supplied()])
    def test_gets_one_verdict_however_the_run_is_read(self, simulate, spec):
        simulate(spec, duration=5)
        assert verdict(*read_run(RUN, rows=3)) == verdict(*read_run(RUN))


class TestAnEffortBudget:
    @pytest.mark.parametrize(("exponent", "bound"), [(1, 0.4), (2, 0.1)])
    def test_is_judged_from_the_true_speeds_under_any_fault(self, simulate, exponent, bound):
        spec = supplied(exponent=exponent, bound=bound) | {"interface": {"pose_frame": "local"}}
        found = simulate(spec, "--loss=0.3", "--carry=r1@1:0,2", "--kill=r2@2", duration=3)
        rows = table("run.csv") + table("between.csv")
        speeds = np.hypot(*np.array([[own["ux"], own["uy"]] for own in rows], float).T)
        used = (speeds**exponent).reshape(-1, 2).sum(axis=1).max()
        assert found["supply"]["guaranteed"]
        assert found["supply"]["least"] == pytest.approx(bound - used)
        assert 0.9 * bound < used <= bound

    def test_is_broken_by_one_instant_between_two_samples(self):
        run = standing(make_team(supplied()), seconds=1)
        between, fast = (np.array([0.55]), run.positions[:1]), np.array([[[0.3, 0], [0, 0.2]]])
        found = verdict(replace(run, between=between, between_velocities=fast))
        assert found["broken_guarantees"] == ["supply fell to -0.1 at 0.55 s"]


class TestThePictures:
    def test_a_constraint_and_its_title_move_with_their_target(self):
        plan = render(left_behind(penned()))
        edges = [(0.8, 0.4), (2.8, 0.4), (1.5, 0)]
        assert inked(plan, *edges[:2]) == [False, True]
        assert {"target", "target's path", "moves with a target"} <= key(plan)
        last = texts(plan)
        plan.show(0)
        assert inked(plan, *edges) == [True, False, False]
        assert all(texts(plan)[own].x1 < last[own].x0 for own in ("pen", "cart"))

    def test_a_barrier_with_no_outline_is_drawn_where_its_target_is(self, tmp_path):
        (tmp_path / "My.py").write_text(RINK)
        rink = {"name": "rink", "kind": f"{tmp_path}/My.py:Rink", "size": 0.5, "follows": "cart"}
        plan = render(left_behind(penned(rink)))
        assert inked(plan, (1.6, -0.3), (0.4, -0.3)) == [True, False]

    def test_an_effort_budget_has_a_panel_in_its_own_unit(self, simulate):
        simulate(supplied(exponent=2, bound=0.1), duration=0.5)
        figure = run_figure(Overview.of(read_run(RUN)))
        assert [own.get_ylabel() for own in figure.axes[1:]] == ["margin (m)", "margin (m²/s²)"]

    def test_the_shares_are_drawn_on_request(self, simulate, dcbf):
        simulate(supplied(), duration=1)
        assert dcbf("plot", RUN, "--shares") == (0, "run/run.png\nrun/shares.png\n")
        assert (RUN / "shares.png").is_file()
        _, multipliers = shares_figure(read_shares(RUN)).axes
        stored = [float(own["multiplier"]) for own in table("shares.csv") if own["robot"] == "r2"]
        assert multipliers.lines[-1].get_ydata().tolist() == stored

    def test_a_spike_does_not_flatten_the_other_multipliers(self, simulate):
        simulate(supplied(), duration=1)
        history = read_shares(RUN)
        usual = np.nanmax(multipliers := history.rows[0].multipliers)
        multipliers[-2, 0] = 1e8
        assert 0 < shares_figure(history).axes[1].get_ylim()[1] <= 2 * usual

    def test_a_central_run_says_that_it_has_no_shares(self, simulate, dcbf):
        simulate(supplied(), "--central", duration=0.1)
        status, output = dcbf("plot", RUN, "--shares")
        assert status == 2
        assert "holds no shares" in output
