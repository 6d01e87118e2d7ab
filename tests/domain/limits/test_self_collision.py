import pytest

from tests.support.legality import follow
from wholebody import Tracker, load_robot
from wholebody.domain.robot.capsules import Capsules


@pytest.mark.parametrize(
    "goal", [(0.9, 0, -0.3), (0.1, 0, 0.1), (0.27, 0, 0.8)], ids=["floor", "chassis", "shoulder"]
)
def test_the_arm_stops_short_of_a_collision(goal):
    robot = load_robot("ridgeback-ur10")
    capsules, target = Capsules(robot), robot.tool_pose(robot.home)
    target[:3, 3] = goal
    least = {}
    for avoid in (True, False):
        tracker = Tracker(
            robot, 0.008, position_only=True, settings={"moving": "arm", "self_collision.avoid": avoid}
        )
        qs, _, _ = follow(robot, tracker, robot.home, lambda _: target, 700, 0.008)
        least[avoid] = min(capsules.gaps(robot.kinematics(q))[0].min() for q in qs)
    assert least[False] < 0 < 0.012 < least[True]
