import numpy as np
import pytest

from dcbf_controller import Agent, CoupledProblem, InputError, iterate

GOOD = {"hessian": np.eye(2), "linear": [0, 0], "A": [[1, 0]], "b": [0]}


def team(middle, edges=((0, 1), (1, 2)), **more):
    return CoupledProblem([Agent(**GOOD), Agent(**GOOD | middle), Agent(**GOOD)], edges, **more)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"hessian": np.ones((2, 3))}, "agent 1: hessian has shape"),
        ({"hessian": [[1, 0], [0, -1]]}, "agent 1: hessian.*not convex"),
        ({"hessian": [[1, 1], [0, 1]]}, "agent 1: hessian is not symmetric"),
        ({"hessian": None}, "agent 1: give a hessian or a solver"),
        ({"hessian": [[1, 0], [0, 0]]}, "agent 1: its cost is not strongly convex"),
        ({"linear": [0, np.nan]}, "agent 1: linear.*not finite"),
        ({"linear": [0]}, "agent 1: linear has 1 entries"),
        ({"linear": "ab"}, "agent 1: linear is not an array"),
        ({"A": [[1, 0, 0]]}, "agent 1: A has 3 columns"),
        ({"A": None}, "agent 1: b is given without A"),
        ({"b": [np.inf]}, "agent 1: b.*not finite"),
        ({"A": np.eye(2), "b": [0, 0]}, "agent 0: A has 1 rows"),
        ({"E": [[2, 0]], "g": [0]}, "agent 1: its rows in inequality 0, equality 0 are linearly"),
        ({"A": [[0, 0]]}, "inequality 0: its agents are not connected"),
        ({"lower": [0]}, "agent 1: lower has 1 entries, x has 2"),
        ({"lower": [0, np.nan]}, "agent 1: lower must hold finite numbers, or -inf"),
        ({"upper": -np.inf}, "agent 1: upper must hold finite numbers, or inf"),
        ({"upper": "ab"}, "agent 1: upper is not an array"),
        ({"lower": [0, 2], "upper": 1}, r"agent 1: lower\[1\] = 2.0 is above upper\[1\] = 1.0"),
        ({"h": [1]}, "agent 1: h is given without G"),
        ({"G": [[1]]}, "agent 1: G has 1 columns"),
        ({"G": [[1, 0]], "h": [1, 1]}, "agent 1: h has 2 entries"),
        ({"G": [[1, 0], [0, 0]], "h": [1, -1]}, "agent 1: row 1 of G is zero"),
    ],
)
def test_a_malformed_problem_names_the_agent_or_the_constraint(change, message):
    with pytest.raises(InputError, match=message):
        iterate(team(change))


@pytest.mark.parametrize("others", [[0, 0], [1, -1], []], ids=["zero rows", "alike", "no rows"])
def test_bounds_given_as_rows_are_refused_with_the_arguments_that_take_them(others):
    bounded = Agent(hessian=[[1]], A=[[1], [1], [-1]], b=[-1, -2, 0])
    other = Agent(hessian=[[1]], A=np.transpose([[1, *others]]))
    with pytest.raises(InputError, match=r"own constraints belong in Agent\(lower="):
        iterate(CoupledProblem([bounded, other], [(0, 1)]))


def test_a_bound_that_can_conflict_with_a_share_is_kept_by_relaxing():
    bounded = Agent(hessian=[[1]], A=[[1], [-1]], b=[-1, 0.5])
    other = Agent(hessian=[[1]], linear=[-3], A=[[1], [0]], b=[-1, 0])
    *_, last = iterate(CoupledProblem([bounded, other], [(0, 1)]), 300, relax=20)
    assert np.ravel(last.x) == pytest.approx([0.5, 1.5], abs=0.01)


@pytest.mark.parametrize("edge", [(0, 3), (1, 1), (0, 1, 2), (-1, 0), 5, ("a", 1)])
def test_a_bad_edge_is_named(edge):
    with pytest.raises(InputError, match="edge"):
        team({}, [edge])


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.eye(2), "shape"),
        (np.eye(3), "not connected"),
        (np.full((3, 3), 1 / 3), "share no edge"),
        ([[0.5, 0.5, 0], [0.2, 0.3, 0.5], [0, 0.5, 0.5]], "symmetric"),
    ],
)
def test_bad_weights_name_the_constraint(matrix, message):
    with pytest.raises(InputError, match=f"inequality 0.*{message}"):
        team({}, weights={0: matrix})


@pytest.mark.parametrize(
    "arguments",
    [
        {"iterations": -1},
        {"algorithm": "x"},
        {"step": 0},
        {"step": np.nan},
        {"relax": True},
        {"box": 1},
        {"start": [[1]]},
    ],
)
def test_a_bad_argument_is_refused_before_the_first_iterate(arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        iterate(team({}), **arguments)
