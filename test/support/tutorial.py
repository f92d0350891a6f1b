"""The listings of docs/tutorial.md, as a reader would use them."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs/tutorial.md"


def listings():
    """Returns each listing's language and text."""
    return re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text(), re.DOTALL)


def save(folder, listing):
    name, at_end = re.match(r"# ([\w.]+)(, at its end)?\n", listing).groups()
    with (folder / name).open("a" if at_end else "x") as file:
        file.write(listing)
