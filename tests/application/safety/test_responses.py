from tests.support.commissioned import ROUGH_RIDGEBACK
from wholebody import load_robot
from wholebody.application.safety.responses import Responses
from wholebody.domain.sensing.following import FollowingMonitor, FollowingSettings
from wholebody.domain.sensing.samples import CommandMode


def test_only_a_stop_adds_the_force_sensors_latency_to_the_arms_response():
    found = ROUGH_RIDGEBACK
    monitor = FollowingMonitor(load_robot("ridgeback-ur10"), 0.008, FollowingSettings(), found=found)
    responses = Responses(monitor, found=found, mode=CommandMode.VELOCITY)
    assert responses.likely() == (found.base_response, found.arm_response)
    assert responses.arm > found.arm_response
