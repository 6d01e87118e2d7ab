import os
import subprocess
import sys

import pytest

# In a process of its own, since one with threads is never forked.
SCRIPT = """
import os
from wholebody.adapters.system.standby import on_standby

here, notes = os.getpid(), []
def work(data):
    return len(data), notes, os.getpid() == here
with on_standby(work, prepare=lambda: notes.append("ready")) as call:
    assert call(bytes(10**6)) == (10**6, ["ready"], False)
for failure in (lambda: 1 / 0, os.abort):
    with on_standby(work, prepare=failure) as call:
        assert call(bytes(10**6)) == (10**6, [], True)
with on_standby(work, prepare=list):
    pass
os.fork = lambda: os.close(-1)
with on_standby(work, prepare=list) as call:
    assert call(b"") == (0, [], True)
"""


@pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="it needs a second core"
)
def test_the_copy_answers_or_else_the_caller_does(tmp_path):
    subprocess.run([sys.executable, "-c", SCRIPT], check=True, cwd=tmp_path, timeout=60)
