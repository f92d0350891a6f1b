"""A class as a constraint's kind, in a team that is given as a dict."""

import copy

import numpy as np
import pytest

from dcbf_controller import InputError, SafetyFilter
from support.episodes import episode
from support.plug_ins import EVALUATE, PAIR, RINK, rink, write_plug_in
from support.teams import solo

BUDGET = ("(Barrier)", "(TeamBarrier)")
CELL = "<ipython-input-3-5f2c>"


def in_notebook(source, name="Rink"):
    exec(compile(source, CELL, "exec"), names := {"__name__": "__main__"})
    return names[name]


def with_kind(kind, size=0.8):
    return solo(robots=PAIR, constraints=[{"name": "rink", "kind": kind, "size": size}])


@pytest.mark.parametrize("source", [RINK, rink(BUDGET)], ids=["barrier", "budget"])
def test_a_class_acts_as_it_does_from_a_file_and_the_dict_stays_as_it_is(tmp_path, source):
    spec = with_kind(in_notebook(source))
    before, log = copy.deepcopy(spec), episode(SafetyFilter(spec), 90)
    assert log == episode(SafetyFilter(write_plug_in(tmp_path, source, size=0.8)), 90)
    assert "rink" in log[-1][1]["r1"].cause
    assert spec == before


@pytest.mark.parametrize(
    ("source", "size"),
    [
        (RINK, "wide"),
        ("class Rink: pass", 2),
        (rink(("def curvature", "def bend")), 2),
        (rink(("@dataclass(frozen=True)", "")), 2),
        (rink((": float", ": np.ndarray")), 2),
        (rink(("-2 * z", "2 * z")), 2),
        (rink(("return 2", "return 0.1")), 2),
        (rink((EVALUATE, "return 1 / 0")), 2),
        (rink(more="def __post_init__(self): self.a = 1"), 2),
        (rink(more="def __post_init__(self): raise ValueError('too small')"), 2),
    ],
    ids=lambda own: str(own)[-16:],
)
def test_a_faulty_class_is_refused_in_the_words_for_a_file(tmp_path, source, size):
    with pytest.raises(InputError) as from_class:
        SafetyFilter(with_kind(in_notebook(source), size))
    with pytest.raises(InputError) as from_file:
        SafetyFilter(path := write_plug_in(tmp_path, source, size=size))
    words = str(from_file.value).replace(str(tmp_path / "My.py"), CELL).replace("My.py:", "")
    assert words == f"{path}: {from_class.value}"


def test_classes_may_share_a_name_with_each_other_and_with_a_built_in_kind():
    first = in_notebook(rink(("class Rink", "class Wall")), "Wall")
    second = in_notebook(rink(("class Rink", "class Wall"), ("size**2", "size")), "Wall")
    constraints = (
        {"name": "a", "kind": first, "size": 3},
        {"name": "b", "kind": "wall", "points": [[-1, 5], [1, 5]]},
        {"name": "c", "Kind": second, "size": 3},
    )
    team = SafetyFilter(solo(Constraints=constraints))
    team.step(np.zeros((1, 3)))
    assert team.status["r1"].margins == pytest.approx({"a": 9, "b": 5, "c": 3})


def test_an_instance_is_refused_and_so_is_a_class_under_any_other_key():
    kind = in_notebook(RINK)
    with pytest.raises(InputError, match=r"constraints\[0\]\.kind: .*Give the class Rink itself"):
        SafetyFilter(with_kind(kind(2)))
    with pytest.raises(InputError, match="cannot hold <class"):
        SafetyFilter(with_kind(kind, size=kind))
