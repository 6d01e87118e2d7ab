import os
import signal

import numpy as np

from tests.support.rehearsing import children, eventually
from wholebody import load_robot, load_scene
from wholebody.adapters.planning.answering import Answering
from wholebody.adapters.planning.apart import router_apart
from wholebody.domain.laws.tool_freedom import ToolFreedom
from wholebody.domain.planning.routes.query import Query

ROBOT = load_robot("kairos-ur5e")


def query_at(time, *, start=ROBOT.home):
    target = np.eye(4)
    target[:3, 3] = 5.45, -1.2, 0.9
    return Query(
        time=time, robot=ROBOT.description, sections=(), start=start, target=target,
        freedom=ToolFreedom(position_only=True), table=load_scene("room").table(),
        columns=np.tile([[-1.5, 2.0, 0.015]], (5000, 1)), seed=1,
    )  # fmt: skip


def answer_of(router):
    answers = []
    eventually(lambda: answers.append(router.answer()) or answers[-1], 60)
    return answers[-1]


def test_another_process_gives_the_same_route_and_its_death_is_an_answer():
    before = set(children())
    with router_apart() as router:
        router.ask(query_at(1.0))
        assert np.array_equal(answer_of(router).route.q, Answering()(query_at(1.0)).route.q)
        assert router.answer() is None
        (planner,) = set(children()) - before
        os.kill(planner, signal.SIGKILL)
        router.ask(query_at(2.0))
        answer = answer_of(router)
        assert (answer.time, answer.route, answer.cause) == (2.0, None, "")
        assert "crashed" in answer.detail
    assert set(children()) == before


def test_an_error_in_the_planner_is_an_answer_too():
    answer = Answering()(query_at(0.0, start=None))
    assert answer.route is None
    assert "Error" in answer.detail
