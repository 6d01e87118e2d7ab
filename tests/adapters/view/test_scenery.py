import numpy as np
import pytest

import wholebody
from wholebody.adapters.view.stage import Snapshot, Stage
from wholebody.domain.world.scene import Obstacle, Scene

pytestmark = pytest.mark.realtime


def test_the_stage_shows_solids_where_they_are_and_the_route_while_there_is_one():
    robot = wholebody.load_robot("mecanum-gen3")
    table = Obstacle(name="table", kind="box", size=(1, 2, 0.1), position=(3, 0, 0.7))
    cart = Obstacle(name="cart", kind="cylinder", size=(1, 1, 1), position=(0, 4, 0.5), velocity=(0.5, 0, 0))
    crate = Obstacle(name="crate", kind="box", size=(1, 1, 1), position=(-3, 0, 0.5), mass=5.0)
    stage = Stage(robot.description, title="scene", scene=Scene(obstacles=(table, cart, crate)))
    still = {"phase": "", "q": robot.home, "reference": None, "force": None, "points": None, "active": ()}
    try:
        drawn, route = stage.server.scene._handle_from_node_name, np.linspace(robot.home, robot.home + 1, 5)
        signals = {"solid2_x": -2.0, "solid2_y": 1.0, "solid2_yaw": 0.0}
        stage.show(Snapshot(time=2.0, route=route, signals=signals, **still))
        assert drawn["/scene/low"].vertices.max(axis=0) == pytest.approx((3.5, 1, 0.75))
        assert drawn["/scene/solid1"].position == pytest.approx((1, 4, 0.5))
        assert drawn["/scene/solid2"].position == pytest.approx((-2, 1, 0.5))
        assert drawn["/route/tool"].points[-1, -1] == pytest.approx(
            robot.tool_pose(route[-1])[:3, 3], abs=1e-3
        )
        stage.show(Snapshot(time=0.0, **still))
        assert "/route/tool" not in drawn
    finally:
        stage.server.stop()
