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

from support.terms import NOTICED_BY, TERMS

ROOT = Path(__file__).resolve().parent.parent
SAFETY = Path("dcbf_controller/safety")


def weakened(term):
    """Returns the text of the term's file without the term."""
    name, old, new = TERMS[term]
    text = (ROOT / SAFETY / name).read_text()
    assert text.count(old) == 1, f"{name} must hold {old!r} once, to take out the {term}"
    return text.replace(old, new)


def first_failure(term):
    """Returns what the fault tests assert in vain without a term, or None if they pass.

    The test that is known to notice the term runs first. All of them run if that one passes.
    """
    known = [tests for tests, terms in NOTICED_BY.items() if term in terms]
    with tempfile.TemporaryDirectory() as folder:
        for part in "dcbf_controller", "config":
            shutil.copytree(ROOT / part, Path(folder, part))
        if term:
            Path(folder, SAFETY, TERMS[term][0]).write_text(weakened(term))
        files = dict.fromkeys(tests.partition("::")[0] for tests in [*known, *NOTICED_BY])
        output = (known and failing_output(folder, known)) or failing_output(folder, files)
    if not output:
        return None
    found = re.search(r"(?:AssertionError: |: (?=assert ))(.*)", output)
    if not found or "the program failed" in found[1]:  # The monitor has contained a crash.
        sys.exit(f"Without the {term} the tests broke, which is no finding:\n{output}")
    return found[1]


def failing_output(folder, tests):
    """Runs tests on the package in a folder. Returns their output if one fails."""
    options = ["-xq", "--tb=line", "-p", "no:cacheprovider"]
    options += ["-k", "not those_tests_fail"]  # That one takes out a term of its own.
    # With -m, the copy in the working folder comes before the installed package.
    command = [sys.executable, "-m", "pytest", *(ROOT / "test" / own for own in tests), *options]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return result.stdout + result.stderr if result.returncode else None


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
