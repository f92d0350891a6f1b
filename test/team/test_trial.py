import pytest

from dcbf_controller import InputError
from dcbf_controller.team.load import load_team
from support.plug_ins import EVALUATE, PAIR, rink, write_plug_in

BUDGET = ("(Barrier)", "(TeamBarrier)")
UTM = [500_000, 9_000_000]


def formula(value, gradient, curvature, more=""):
    body = (
        f"x, y = z; d = np.hypot(x, y); return np.array([{value}]), np.reshape({gradient}, (1, 2))"
    )
    bound = f"near = max(np.hypot(*z) - radius, 1e-9); return {curvature}"
    return rink((EVALUATE, body), ("return 2", bound), more=more)


FAULTY = {
    r"the start of r2, rink fails: the gradient is \[-1, 1\].*give \[1, -1\]. Its sign": rink(
        ("-2 * z", "2 * z")
    ),
    r"the gradient is \[0.9, -0.9\]": rink(("-2 * z", "-1.8 * z")),
    r"the gradient is \[-1, 1\]": rink(("-2 * z", "-2 * z[::-1]")),
    "the goal of r1, .*gradient": rink(("-2 * z", "-2 * z * (1 + (z[0] > 0.9))")),
    r"\], rink fails: the gradient": rink(("-2 * z", "-2 * z * (1 + (z[1] < -0.5))")),
    r"norm is 2, but curvature\(\[0, 0\], 0.001\) is only 1.8": rink(("return 2", "return 1.8")),
    r"curvature\(.*, 0.101\) is only": formula("2 - d", "-z / max(d, 1e-9)", "1 / (near + radius)"),
    "curvature must be at least 0, got nan": rink(("return 2", "return math.nan")),
    "curvature is infinite": rink(("return 2", "return math.inf")),
    "curvature must return one number, got None": rink(("return 2", "pass")),
    "convex is True, but g bends down": rink(more="convex = True"),
    "bends down on the way": formula("2 - abs(x)", "[-np.sign(x), 0]", 0, "convex = True"),
    "convex must be True or False, got a method": rink(more="def convex(self): return False"),
    "g is no distance": rink(more="binds_body = True"),
    "must never change, got 1 and then 2": rink(
        (EVALUATE, "n = 1 + (z[0] > 1.5); return np.ones(n), np.zeros((n, 2))")
    ),
    "two numpy arrays.*got a list and a list": rink(("np.array", "")),
    r"shapes \(n,\) and \(n, 2\), got \(1,\) and \(2,\)": rink(("[-2 * z]", "-2 * z")),
    r"the start of r2, rink fails: .*My\.py, line 11: ValueError": rink(
        ("z @ z", "z @ z + 0 * math.sqrt(z[0])")
    ),
    "the start of r1, .*not finite": formula("2 - d", "-z / d", "1 / near"),
    "line 15: ZeroDivisionError": rink(BUDGET, more="def budget(self): return 1 / 0"),
    "budget must be finite": rink(BUDGET, more="def budget(self): return math.inf"),
    "budget must return one number": rink(BUDGET, more="def budget(self): return [1, 2]"),
    r"outline must .*shape \(2, 9\)": rink(more="def outline(self, n): return np.ones((2, 9))"),
    "TypeError: .*outline": rink(more="def outline(self): pass"),
}
CORRECT = {
    "a cone's tip at a start": formula("2 - d", "-z / max(d, 1e-9)", "1 / near"),
    "a convex kink": formula("abs(x) + abs(y) + 1", "np.sign(z)", 0, "convex = True"),
    "a kink that it owns up to": formula(
        "abs(y) + 1", "[0, np.sign(y)]", "math.inf if abs(z[1]) <= radius else 0", "convex = True"
    ),
    "a pole at a goal": formula(
        "math.log(1 - x)", "[-1 / (1 - x), 0]", "max(1 - z[0] - radius, 1e-9) ** -2"
    ),
    "a bound that holds where robots may go": formula(
        "np.hypot(x - 1, y) - 0.5", "(z - [1, 0]) / np.hypot(x - 1, y)", 2, "binds_body = True"
    ),
    "steep": formula("np.tanh(1e4 * x)", "[1e4 / np.cosh(1e4 * x) ** 2, 0]", "1e8"),
    "rippled": formula("2 + np.sin(900 * x)", "[900 * np.cos(900 * x), 0]", "900**2"),
    "large": formula("1e12 - d * d", "-2 * z", 2),
    "scaled": formula("1e9 * (4 - d * d)", "-2e9 * z", "2e9"),
    "tiny": formula("1e-9 * (4 - d * d)", "-2e-9 * z", "2e-9"),
    "single precision": formula("np.float32(400 - d * d)", "np.float32(-2 * z)", 2),
    "flat": formula("1", "[0, 0]", 0, "convex = True"),
    "one that changes its argument": rink((EVALUATE, f"z += 1; z = z - 1; {EVALUATE}")),
}


@pytest.mark.parametrize("message", FAULTY)
def test_a_faulty_barrier_is_refused_with_the_place_and_the_evidence(tmp_path, message):
    with pytest.raises(InputError, match=rf"team_file\.yaml: constraints\[0\]: .*{message}"):
        load_team(write_plug_in(tmp_path, FAULTY[message]))


@pytest.mark.parametrize("name", CORRECT)
def test_a_correct_barrier_loads_however_awkward(tmp_path, name):
    load_team(write_plug_in(tmp_path, CORRECT[name]))


@pytest.mark.parametrize("value", ["4 - (z - c) @ (z - c)", "4 - z @ z + 2 * z @ c - c @ c"])
def test_utm_coordinates_refuse_no_correct_barrier(tmp_path, value):
    robots = {
        name: {key: [x + UTM[0], y + UTM[1]] for key, (x, y) in own.items()}
        for name, own in PAIR.items()
    }
    source = formula(value, "2 * (c - z)", 2) + f"c = np.array({UTM}, float)"
    load_team(write_plug_in(tmp_path, source, robots=robots))


def test_utm_coordinates_hide_no_fault(tmp_path):
    source = formula("4 - (z - c) @ (z - c)", "z - c", 2) + f"c = np.array({UTM}, float)"
    with pytest.raises(InputError, match="the gradient"):
        load_team(write_plug_in(tmp_path, source, robots={"r1": {"start": UTM, "goal": UTM}}))
