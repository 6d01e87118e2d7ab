"""What carries a job's work and messages between processes."""

import os
import socket

import pytest

from wholebody.adapters.system.aside import aside
from wholebody.adapters.system.child import Channel
from wholebody.domain.core.errors import WholebodyError


def test_work_aside_returns_or_raises_and_holds_none_of_our_descriptors(tmp_path):
    assert aside(lambda: bytes(1 << 20)) == bytes(1 << 20)
    with (tmp_path / "file").open("w") as ours, pytest.raises(OSError, match="Bad file descriptor"):
        aside(lambda: os.fstat(ours.fileno()))
    with pytest.raises(WholebodyError, match="died"):
        aside(lambda: os._exit(1))


def test_a_message_of_any_length_arrives_whole_and_in_order():
    one, other = map(Channel, socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET))
    messages = [("short",), (os.urandom(1 << 20), 1), (b"+",)]
    for message in messages:
        one.send_whole(*message)
    one.close()
    assert [other.receive() for _ in messages] == messages
    other.close()
