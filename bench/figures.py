"""What the parts share: running cases side by side, and putting figures into words."""

import multiprocessing
import statistics


def in_parallel(function, cases):
    """On all cores, so only for figures that do not depend on the machine."""
    with multiprocessing.Pool() as pool:
        return pool.starmap(function, cases, 1)


def spread(values, form):
    """The median and the range."""
    values = sorted(values)
    return f"{statistics.median(values):{form}} ({values[0]:{form}} to {values[-1]:{form}})"


def table_row(cells):
    return f"| {' | '.join(cells)} |"


def table_head(titles):
    return f"{table_row(titles)}\n{table_row('---' for _ in titles)}"
