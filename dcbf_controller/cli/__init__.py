"""The dcbf command."""

import atexit
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from ..ros.deadline import set_exit_deadline
from .failures import explain, library_exits_as

_UNFINISHED, _INTERRUPTED = 3, 130
"""These repeat ``options.Exit``, which cannot be imported without click."""


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    # The matrices are tiny, and idle BLAS threads take the cores that other nodes need.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    status = _UNFINISHED
    try:
        with library_exits_as(_UNFINISHED):
            from .commands import run

            status = run(list(sys.argv[1:] if arguments is None else arguments))
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except SystemExit as ending:  # click and rich exit with 1 when their output's pipe closes.
        status = _UNFINISHED if ending.code else 0
    except Exception as error:  # Python's own status, 1, would mean a broken guarantee.
        explain(error)
    finally:
        if "rclpy" in sys.modules:
            atexit.register(set_exit_deadline, status)  # The last one registered runs first.
    sys.exit(status)
