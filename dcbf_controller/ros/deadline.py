"""Ends a process whose middleware will not shut down.

Some builds of Fast DDS, the wheels among them, spin for ever if a peer comes or goes just as the
participant is deleted: https://github.com/eProsima/Fast-DDS/issues/6513. rclpy holds the GIL
meanwhile, so no Python thread or signal handler can step in. A POSIX timer can.
"""

import ctypes
import sys
import time

_GRACE = 4
"""Seconds that the shutdown may take. launch sends SIGTERM after five."""

_SIGEV_THREAD = 2


class _Sigevent(ctypes.Structure):
    """C's ``struct sigevent``, as Linux lays it out."""

    _fields_ = (
        ("argument", ctypes.c_long),
        ("signal", ctypes.c_int),
        ("notify", ctypes.c_int),
        ("function", ctypes.c_void_p),
        ("rest", ctypes.c_byte * 64),
    )


class _Itimerspec(ctypes.Structure):
    """C's ``struct itimerspec``."""

    _fields_ = (("interval", ctypes.c_long * 2), ("delay", ctypes.c_long * 2))


def set_exit_deadline(status: int) -> None:
    """Has libc call ``_exit(status)`` if this process is still there in a few seconds."""
    if sys.platform != "linux":
        return
    libc, timer = ctypes.CDLL("librt.so.1"), ctypes.c_void_p()
    event = _Sigevent(status, 0, _SIGEV_THREAD, ctypes.cast(libc["_exit"], ctypes.c_void_p))
    if libc.timer_create(time.CLOCK_MONOTONIC, ctypes.byref(event), ctypes.byref(timer)) == 0:
        libc.timer_settime(timer, 0, ctypes.byref(_Itimerspec(delay=(_GRACE, 0))), None)
