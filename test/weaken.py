"""Takes each term out of the proof in turn, and requires that the fault tests then fail.

Usage: weaken.py [TERM...]. It changes a copy of the package, never the checkout.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TESTS = ["safety/test_faults.py", "protocol/test_removal.py", "safety/test_walls.py"]
PATH, GATE = "safety/swept_path.py", "safety/gate.py"
COMMANDS, MARGINS = "safety/commands.py", "safety/margins.py"
START_UP, LOOKOUT = "protocol/start_up.py", "protocol/lookout.py"
NEIGHBOURS = "protocol/neighbourhood.py"
WALLS = "safety/surroundings.py"
LEASE, WITNESS = "protocol/lease.py", "protocol/witness.py"

# Each term's file, its code, and the code without it.
TERMS = {
    "command time-out": (PATH, " + timing.command_timeout * SLOW_CLOCK", ""),
    "latency": (PATH, "age + timing.latency", "age"),
    "pose's age": (PATH, "(timing, (now - fix.arrival) * SLOW_CLOCK)", "(timing, 0)"),
    "braking": (PATH, "driving + speed / (2 * body.max_acceleration)", "driving"),
    "pose error": (PATH, "SweptPath(fix.error,", "SweptPath(0,"),
    "yaw error": (PATH, "swing = fix.yaw_error + ", "swing = "),
    "turning": (PATH, "turns = [command.angular for", "turns = [0 for"),
    "turning while braking": (PATH, " + rate / (2 * body.max_turn_acceleration)", ""),
    "clock tolerance of the base": (PATH, "command_timeout * SLOW_CLOCK", "command_timeout"),
    "clock tolerance of a beacon's age": (LOOKOUT, "_sent) * SLOW_CLOCK", "_sent)"),
    "clock tolerance of a peer's stamps": (
        "models/timing.py",
        "1 / (SLOW_CLOCK * FAST_CLOCK)",
        "1",
    ),
    "smoothing of the pose": ("safety/pose_guard.py", "self.error + shift", "self.error"),
    "smoothing of the yaw": ("safety/pose_guard.py", "self.yaw_error + turn", "self.yaw_error"),
    "commands on their way": (COMMANDS, "arrival - self._timing.latency * FAST_CLOCK", "arrival"),
    "catching up": (COMMANDS, "now + self._catch_up", "now"),
    "braking after a stop": (COMMANDS, "body.braking_time(speed, turn_rate)", "0"),
    "waiting after a stop": (COMMANDS, "self._oldest(arrival) < self._rests", "False"),
    "waiting after a restart": (COMMANDS, "self._oldest(arrival) >= self._known", "True"),
    "waiting after a time-out": (GATE, "self.commands.notice_time_out(survey.now)", "pass"),
    "acceleration limits": (GATE, " and self.commands.within_steps(survey.now, command)", ""),
    "speed limit": (GATE, "and speed <= body.max_speed", ""),
    "peer's silence": (
        PATH,
        "driving = _driving_time(timing, age)",
        "driving = _driving_time(timing, 0)",
    ),
    "peer's pose error": (PATH, "= fix.error + speed * age,", "= speed * age,"),
    "peer's pose age": (PATH, "= fix.error + speed * age,", "= fix.error,"),
    "peer's acceleration": (PATH, "gained = body.max_acceleration * age", "gained = 0"),
    "peer's earlier commands": (PATH, "scatter = motion.scatter + ", "scatter = "),
    "peer's turning": (
        PATH,
        "motion.yaw_error + _turn(body, turn_rate, driving)",
        "motion.yaw_error",
    ),
    "peer's yaw error": (PATH, "swing = motion.yaw_error + ", "swing = "),
    "peer's path": (MARGINS, "worst = value - path.extent(away)", "worst = value"),
    "peer's path on a leash": (MARGINS, "(limit - reach) * abs(limit - reach)", "limit**2"),
    "peer's bearing": (GATE, "margin.gradient_error + ", ""),
    "curvature": (GATE, "least -= margin.curvature(path.reach) * path.reach**2 / 2", "pass"),
    "curvature when making nothing worse": (GATE, " + margin.curvature(reach) * reach", ""),
    "radius at a barrier": ("team/team.py", "return -member.entry.radius if", "return 0 if"),
    "radii of two robots": ("team/team.py", "return max(radii, ", "return max(0, "),
    "limit on gifts": (GATE, "min(shares.gain * own, offer)", "offer"),
    "limit on passing gifts on": ("safety/ledger.py", "min(a * QUANTUM, b)", "b"),
    "order of totals": ("safety/ledger.py", "self.seen[slot])) > 0", "self.seen[slot])) != 0"),
    "claim on gifts before a command": ("robot.py", "self.shares.ledger.claim()", "pass"),
    "waiting for the settlement": (GATE, "math.inf if row in unsettled else own", "own"),
    "solvency before settling": (GATE, "if not own >= 0", "if False"),
    "rule on unsettled gifts": ("safety/settlement.py", "or row in self.unsettled", "or True"),
    "level with an unsettled gift": (NEIGHBOURS, "report or self._settlement.unsettled", "report"),
    "date of a release": ("protocol/orders.py", "(now - self._given) / SLOWEST", "-9"),
    "spreading of stops": (NEIGHBOURS, "if report.stops else", "if False else"),
    "hold after a start": (START_UP, "held = now - self._informed_at", "held = 99"),
    "word from the neighbours": (START_UP, "if self.level < self._informed and", "if False and"),
    "lease": (LEASE, "if now <= self.expiry:", "if True:"),
    "majority for a lease": (LEASE, "grants[-grants_needed(len(own))]", "grants[-1]"),
    "word to all before moving": (LEASE, "if self._unaware:", "if False:"),
    "witness's promise": (WITNESS, "self._promised[robot] = now + self._company.lease", "pass"),
    "enough testimonies": (WITNESS, "len(quorum) - grants_needed(len(quorum)) + 1", "1"),
    "newest testimony": (WITNESS, "newest = max(", "newest = min("),
    "drive under a lease": (WITNESS, "(beacon.until - beacon.stamp) * SLOW_CLOCK", "0"),
    "staleness of a verdict": (LOOKOUT, "if now > word.holds_until:", "if False:"),
    "return of a removed robot": ("protocol/roster.py", "self.removed -= {robot}", "pass"),
    "motion behind a repeated pose": ("safety/repeats.py", "axis.in_play * driving", "0"),
    "body in a wall's range": (WALLS, "error, distance + patch.radius)", "error, distance)"),
    "fresh look at the walls": (WALLS, "abs(point - self._centre) + distance", "distance"),
    "error before hiding a wall": (WALLS, "patch.radius >= error and ", "patch.radius >= 0 and "),
    "both ends of a hidden wall": (WALLS, "np.maximum(*heights)", "np.minimum(*heights)"),
    "doubt of the wrong side": (WALLS, "(depth := -gap) > error", "(depth := -gap) > 0"),
    "turn round a wall's end": (WALLS, "0.0 if reach < self.flat else", "0.0 if self.gap else"),
    "side of a thin wall": (WALLS, "min(before, after, gap)", "min(before, after)"),
    "point's gap to a thin wall": (WALLS, "max(-offset, _HAIR)", "-offset"),
}


def weakened(term):
    """The text of the term's file without it."""
    name, old, new = TERMS[term]
    text = (ROOT / "dcbf_controller" / name).read_text()
    assert text.count(old) == 1, f"{name} must hold {old!r} once, to take out the {term}"
    return text.replace(old, new)


def first_failure(term):
    """What the fault tests assert in vain without a term, or None if they pass."""
    with tempfile.TemporaryDirectory() as folder:
        package = shutil.copytree(ROOT / "dcbf_controller", Path(folder, "dcbf_controller"))
        if term:
            (package / TERMS[term][0]).write_text(weakened(term))
        likeliest_first = TESTS[::-1] if term and TERMS[term][0] == WALLS else TESTS
        tests = [ROOT / "test" / name for name in likeliest_first]
        tests += ["-xq", "--tb=line", "-p", "no:cacheprovider"]
        tests += ["-k", "not those_tests_fail"]  # That one takes out a term of its own.
        # With -m, the copy in the working folder comes before the installed package.
        command = [sys.executable, "-m", "pytest", *tests]
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if not result.returncode:
        return None
    found = re.search(r"(?:AssertionError: |: (?=assert ))(.*)", result.stdout)
    if not found:
        sys.exit(f"Without the {term} the tests broke, which is no finding:\n{result.stdout}")
    return found[1]


def main(*terms):
    if unknown := set(terms) - TERMS.keys():
        sys.exit(f"No term {unknown.pop()!r}. The terms are: {', '.join(TERMS)}")
    terms, missed = ["", *(terms or TERMS)], []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for term, failure in zip(terms, pool.map(first_failure, terms), strict=True):
            print(f"{term or 'nothing removed':38} {failure or 'passes'}", flush=True)
            if bool(failure) != bool(term):
                missed.append(term or "nothing removed")
    print(f"Wrong: {', '.join(missed)}" if missed else f"All {len(terms) - 1} terms are noticed.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
