"""A network of loopback alone, for libraries that listen on every interface or use multicast."""

import ctypes
import fcntl
import os
import socket
import struct
from contextlib import contextmanager

import pytest

_CLONE_NEWNET = 0x40000000
_SIOCSIFFLAGS, _IFF_UP = 0x8914, 0x1


@contextmanager
def only_loopback():
    """As `unshare -n` with `lo` up, for this thread and all that it starts. Skips the test where that is forbidden."""
    libc, outside = ctypes.CDLL(None, use_errno=True), os.open("/proc/thread-self/ns/net", os.O_RDONLY)
    try:
        if libc.unshare(_CLONE_NEWNET):
            pytest.skip("it runs only in a network namespace of its own, which needs CAP_SYS_ADMIN")
        try:
            with socket.socket() as control:
                fcntl.ioctl(control, _SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", _IFF_UP))
            assert [name for _, name in socket.if_nameindex() if name.startswith(("e", "w"))] == []
            yield
        finally:
            assert libc.setns(outside, _CLONE_NEWNET) == 0
    finally:
        os.close(outside)
