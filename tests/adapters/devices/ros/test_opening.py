import pytest

from wholebody.adapters.devices.process.link import OPENING_TIME
from wholebody.adapters.devices.ros import arm, link, session

LOADING_TIME = 2.0  # s, for the library and its participant on a busy machine


def test_an_arms_waits_over_dds_end_before_its_process_counts_as_hung():
    """Otherwise "its process hung" would hide a slow robot's real fault, such as a joint's wrong name."""
    graph = pytest.importorskip("wholebody.adapters.devices.ros.dds").Discovery
    finding = graph.patience + session._SURVEY_TIME + graph.settling_time
    hearing = link._FIRST_STATUS_TIME + link._REPLAY_TIME + arm._FIRST_STATE_TIME
    assert LOADING_TIME + finding + hearing < OPENING_TIME
