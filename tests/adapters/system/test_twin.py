"""What a forked copy must not keep of the loop's process."""

import fcntl
import os
import socket
from contextlib import closing, contextmanager

import pytest

from wholebody.adapters.system.priority import leave_real_time
from wholebody.adapters.system.twin import Twin


@contextmanager
def twin_of(work, **options):
    twin = Twin(work, **options)
    try:
        yield twin
    finally:
        twin.end()


def test_a_device_notices_that_the_loop_has_gone():
    device, ours = socket.socketpair()
    highest = fcntl.fcntl(ours, fcntl.F_DUPFD, 900)
    with closing(device), twin_of(os.getpid) as twin:
        twin.call()
        ours.close()
        os.close(highest)
        assert device.recv(1, socket.MSG_DONTWAIT) == b""


def test_it_does_not_count_up_to_the_limit_of_descriptors(monkeypatch):
    ends, close = [], os.closerange
    monkeypatch.setattr(os, "sysconf", lambda _: 2**30)
    monkeypatch.setattr(os, "closerange", lambda first, end: (ends.append(end), close(first, end)))
    with twin_of(lambda: max(ends)) as twin:
        assert twin.call() < 10_000


@pytest.mark.parametrize(
    ("policy", "left"),
    [(os.SCHED_RR, True), (os.SCHED_FIFO, True), (os.SCHED_IDLE, False), (os.SCHED_BATCH, False)],
)
def test_only_a_real_time_policy_is_left(policy, left, monkeypatch):
    """Linux refuses an ordinary user the way up from the idle one."""
    asked = []
    monkeypatch.setattr(os, "sched_getscheduler", lambda _: policy)
    monkeypatch.setattr(os, "sched_setscheduler", lambda _, policy, __: asked.append(policy))
    leave_real_time()
    assert asked == [os.SCHED_OTHER] * left
