from wholebody import Tracker, load_robot
from wholebody.domain.core.callees import kernels_behind


def files_behind(robot, **options):
    tracker = Tracker(load_robot(robot), 0.01, **options)
    return {one.py_func.__module__.rpartition(".")[2] for one in kernels_behind(*vars(tracker).values())}


def test_only_the_parts_that_were_built_count():
    plain = files_behind("ridgeback-ur10", settings={"self_collision.avoid": False})
    assert {"least_squares", "falling_behind", "following", "small_svd"} <= plain
    assert not plain & {"jerk", "steering", "priorities", "obstacle_memory", "qp_weighted"}
    assert "qp_weighted" in files_behind("ridgeback-ur10", resolver="qp-weighted")
