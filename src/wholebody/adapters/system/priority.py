"""Keeps a helper process from competing with the control loop."""

import os

_NICENESS = 10


def leave_real_time() -> None:
    """A child inherits the loop's real-time priority, which niceness alone does not lower.

    Any other policy stays: to leave the idle one would be a rise, which takes a privilege.
    """
    if os.sched_getscheduler(0) in (os.SCHED_FIFO, os.SCHED_RR):
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


def yield_to_the_loop() -> None:
    """Also give way to ordinary processes."""
    leave_real_time()
    os.nice(_NICENESS)
