"""What docs/library.md prints is true."""

import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import dcbf_controller
from dcbf_controller import LocalSolver

PAGE = (Path(__file__).parents[2] / "docs/library.md").read_text()
CALLS = re.findall(r"`(\w+)(\([^`]*\))`", PAGE)


def test_the_pages_examples_run_and_give_what_it_says():
    names = {}
    for block in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(block, names)
    assert np.ravel(names["step"].x) == pytest.approx([0, 1, 2], abs=1e-6)
    assert np.ravel(names["capped"].x) == pytest.approx([0.5, 1, 1.5], abs=1e-6)


@pytest.mark.parametrize(("name", "printed"), [own for own in CALLS if "..." not in own[1]])
def test_the_pages_signatures_are_the_real_ones(name, printed):
    real = inspect.signature(getattr(dcbf_controller, name, None) or getattr(LocalSolver, name))
    bare = [own.replace(annotation=own.empty) for own in real.parameters.values()]
    assert printed == str(inspect.Signature(bare)).replace("self, ", "").replace("'", '"')
