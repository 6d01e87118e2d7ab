"""Finds and imports `kortex_api`, which only Kinova distributes."""

import collections
import collections.abc
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

_HOMES = {
    "TCPTransport": "TCPTransport",
    "UDPTransport": "UDPTransport",
    "RouterClient": "RouterClient",
    "RouterClientSendOptions": "RouterClient",
    "SessionManager": "SessionManager",
    "KException": "Exceptions.KException",
    "BaseClient": "autogen.client_stubs.BaseClientRpc",
    "BaseCyclicClient": "autogen.client_stubs.BaseCyclicClientRpc",
    "ControlConfigClient": "autogen.client_stubs.ControlConfigClientRpc",
    "ControlModeInformation": "autogen.messages.ControlConfig_pb2",
    "CreateSessionInfo": "autogen.messages.Session_pb2",
    "ServoingModeInformation": "autogen.messages.Base_pb2",
    "JointSpeeds": "autogen.messages.Base_pb2",
    "JointSpeed": "autogen.messages.Base_pb2",
}
_PROBE = "import importlib.util, sys; sys.exit(importlib.util.find_spec('kortex_api') is None)"
_PROBE_TIME = 10.0  # s


def is_installed(python: str | None) -> bool:
    """Whether that interpreter, or this one, has the library."""
    command = [str(Path(python or sys.executable).expanduser()), "-P", "-c", _PROBE]
    try:
        return subprocess.run(command, capture_output=True, timeout=_PROBE_TIME).returncode == 0
    except (OSError, subprocess.TimeoutExpired):
        return False


def load() -> SimpleNamespace:
    """Import the client's classes. For a child process only: it patches globals to accept any protobuf from 3.5 on."""
    os.environ.setdefault("PROTOCOL_BUFFERS_PYTHON_IMPLEMENTATION", "python")
    for name in ("MutableMapping", "MutableSequence"):
        setattr(collections, name, getattr(collections.abc, name))
    return SimpleNamespace(
        **{name: getattr(import_module(f"kortex_api.{home}"), name) for name, home in _HOMES.items()}
    )
