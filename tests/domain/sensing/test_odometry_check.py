import numpy as np
import pytest

from wholebody.domain.core.geometry import planar_advance, planar_compose, wrap_angle
from wholebody.domain.sensing.odometry_check import OdometryCheck


def first_disagreement(twist, *, grip=1.0, turned=0.0, mirrored=False, latency=0.0, offset=0.0, seconds=20):
    """The disagreement on a steady arc, and the time that it took."""
    random, check, twist = np.random.default_rng(0), OdometryCheck(max_slip=0.3), np.array(twist, dtype=float)
    for time in np.arange(0, seconds, 0.01):
        pose = planar_advance(np.array([1.0, 2.0, 3.0]), twist * grip, max(time - latency, 0))
        seen = planar_compose(pose, np.array([offset, 0, turned])) * ([1, -1, -1] if mirrored else 1)
        seen = seen + random.normal(0, [5e-4, 5e-4, 1e-3])
        seen[2] = wrap_angle(seen[2])
        if found := check.compare(time, planar_advance(np.zeros(3), twist, time).round(4), seen):
            return found, time
    return None, None


@pytest.mark.parametrize("twist", [(0, 0, 0), (1, 0, 0), (0.02, 0.01, 0), (0, 0, 1.5), (0.3, -0.4, 0.8)])
def test_slip_latency_and_a_slightly_wrong_marker_body_are_no_disagreement(twist):
    assert first_disagreement(twist, grip=0.85, turned=0.05, latency=0.05, offset=0.02)[0] is None


@pytest.mark.parametrize("speed", [0.02, 0.5])
@pytest.mark.parametrize(
    ("flaw", "device", "words"),
    [
        ({"turned": np.pi}, "mocap", "flipped or turned"),
        ({"turned": -np.pi / 2}, "mocap", "flipped or turned"),
        ({"grip": 0.0}, "base", "slip or are blocked"),
    ],
)
def test_a_wrong_heading_or_spinning_wheels_are_named_within_a_short_way(flaw, device, words, speed):
    found, time = first_disagreement((speed, 0, 0), **flaw)
    assert found.device == device and words in found.cause
    assert time * speed < 0.13


def test_a_mirrored_world_shows_on_turning():
    found, time = first_disagreement((0, 0, 0.3), mirrored=True)
    assert "turns the other way" in found.cause and time * 0.3 < 0.1


@pytest.mark.parametrize("twist", [(0.3, 0.1, 0.0), (0.0, 0.0, 0.5)])
@pytest.mark.parametrize(("share", "device"), [(1.0, "base"), (0.0, "mocap"), (-1.0, "mocap")])
def test_when_only_motion_capture_sees_motion_the_commands_decide(twist, share, device):
    check, twist = OdometryCheck(max_slip=0.3), np.array(twist)
    found = (
        check.compare(time, np.zeros(3), planar_advance(np.zeros(3), twist, time), told=share * twist)
        for time in np.arange(0, 1, 0.01)
    )
    assert next(filter(None, found)).device == device
