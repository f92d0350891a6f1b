"""The dcbf command."""

import atexit
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from ..ros.deadline import set_exit_deadline


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    # The matrices are tiny, and idle BLAS threads take the cores that other nodes need.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    status = 1  # Python's own, after an uncaught exception.
    try:
        from .commands import run

        status = run(list(sys.argv[1:] if arguments is None else arguments))
    except KeyboardInterrupt:
        status = 130
    finally:
        if "rclpy" in sys.modules:
            atexit.register(set_exit_deadline, status)  # The last one registered runs first.
    sys.exit(status)
