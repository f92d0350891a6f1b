"""The dcbf command."""

import atexit
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from ..ros.deadline import set_exit_deadline
from .failures import Exit, explain, library_exits_as


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    # The matrices are tiny, and idle BLAS threads take the cores that other nodes need.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    status: int = Exit.UNFINISHED
    try:
        with library_exits_as(Exit.UNFINISHED):
            from .commands import run

            status = run(list(sys.argv[1:] if arguments is None else arguments))
    except KeyboardInterrupt:
        status = Exit.INTERRUPTED
    except SystemExit as ending:  # click and rich exit with 1 when their output's pipe closes.
        status = Exit.UNFINISHED if ending.code else Exit.DONE
    except Exception as error:  # Python's own status, 1, would mean a broken guarantee.
        explain(error)
    finally:
        if "rclpy" in sys.modules:
            atexit.register(set_exit_deadline, status)  # The last one registered runs first.
    sys.exit(status)
