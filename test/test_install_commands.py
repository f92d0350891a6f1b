"""The deployment page's install commands, held against what the package needs."""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parent.parent
ROSDEP_KEYS = {"pillow": "python3-pil", "pyyaml": "python3-yaml"}


def test_the_commands_bring_pip_and_every_dependency_and_keep_the_robots_numpy():
    commands = re.search(r"```sh\n(.*?)```", (ROOT / "docs/deployment.md").read_text(), re.S)[1]
    before, arguments = re.match(r"(.*)pip install ([^\n]*)", commands, re.S).groups()
    assert re.search(r"apt-get install .*python3-pip", before)
    assert "--no-deps" not in arguments, "a list of the solvers' own dependencies goes out of date"
    assert "$keep" in shlex.split(arguments)
    assert re.search(r"keep=.*numpy==\{numpy.__version__\}", before)

    listed = re.search(r"\ndependencies = \[(.*?)\]", (ROOT / "pyproject.toml").read_text(), re.S)
    needed = set(re.findall(r'"([\w-]+)', listed[1]))
    keys = re.findall(r"<exec_depend>(.*?)<", (ROOT / "package.xml").read_text())
    from_rosdep = {name for name in needed if ROSDEP_KEYS.get(name, f"python3-{name}") in keys}
    assert "numpy" in from_rosdep
    assert needed - from_rosdep <= set(re.findall(r"[\w-]+", arguments))
