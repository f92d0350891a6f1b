"""Shares, multipliers and the central command, as a researcher reads them."""

import copy
import dataclasses
import pickle

import numpy as np
import pytest

from dcbf_controller import SafetyFilter
from support.teams import BARE, room, tethered


def after(spec, steps):
    team = SafetyFilter(spec)
    poses = team.starts
    for _ in range(steps):
        before, commands = poses, team.step(poses)
        poses = poses + team.period * commands
    return team, before, commands


def test_the_central_command_and_the_multipliers_are_those_of_the_papers_qp():
    spec = tethered(solver={"iterations": 40}, **BARE)
    team, poses, commands = after(spec, 10)
    places = poses[:, :2]
    nominal = np.array([own["goal"] for own in spec["robots"].values()]) - places
    excess = (2 * places * nominal).sum() - (3 - (places**2).sum())
    multiplier = excess / (4 * places**2).sum()
    assert multiplier > 0.1
    assert team.central_commands()[:, :2] == pytest.approx(nominal - 2 * multiplier * places)
    for place, wanted, command, own in zip(
        places, nominal, commands, team.status.values(), strict=True
    ):
        assert command[:2] == pytest.approx(wanted - 2 * own.multipliers["home"] * place, abs=1e-6)
        assert own.shares["home"] == pytest.approx(
            1 - place @ place - 2 * place @ command[:2], abs=1e-6
        )
    assert sum(own.shares["home"] for own in team.status.values()) == pytest.approx(0, abs=0.05)


def test_a_budget_with_several_rows_has_a_tuple_and_a_team_without_one_nothing():
    status = after(tethered(constraints=[room(1, 1) | {"kind": "centroid"}]), 5)[0].status["r0"]
    assert len(status.shares["lab"]) == len(status.multipliers["lab"]) == 4
    assert after(tethered(constraints=[]), 1)[0].status["r0"].shares == {}


def test_multipliers_are_those_of_their_step_whenever_they_are_read():
    team, poses, _ = after(tethered(), 60)
    kept, stored = team.status["r0"], pickle.dumps(copy.deepcopy(team).status["r0"])
    team.step(poses * 0.9)
    assert kept == pickle.loads(stored)
    assert dataclasses.asdict(kept)["multipliers"]["home"] > 0
    assert kept.multipliers != team.status["r0"].multipliers


def test_asking_for_the_central_command_changes_nothing():
    team, poses, commands = after(tethered(), 60)
    twin, poses = copy.deepcopy(team), poses + team.period * commands
    assert team.central_commands() == pytest.approx(commands, abs=0.05)
    assert commands.any()
    assert (team.step(poses) == twin.step(poses)).all()


def test_robots_that_are_held_get_zero():
    team = SafetyFilter(tethered())
    assert not team.central_commands().any()
    poses = team.starts
    poses[0] = np.nan
    team.step(poses)
    assert not team.central_commands()[0].any()
