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
        likeliest_first = sorted(NOTICED_BY, key=lambda name: term not in NOTICED_BY[name])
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
