"""Pink, mink and PlaCo on the same problem: position and speed limits on, and given the next pose."""

import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import mink
import mujoco
import numpy as np
import pink
import pinocchio as pin

from benchmarks.problem import DT, urdf_of
from benchmarks.timing import WARM_UP
from wholebody import Robot

_DAMPING = 1e-6


def pink_step(robot: Robot, poses: list[np.ndarray]) -> Callable:
    model = pin.buildModelFromXML(urdf_of(robot))
    configuration = pink.Configuration(model, model.createData(), robot.home)
    task = pink.tasks.FrameTask("tool", position_cost=1.0, orientation_cost=1.0)
    goals = [pin.SE3(pose) for pose in poses]

    def step(k: int) -> np.ndarray:
        task.set_target(goals[k + 1])
        configuration.integrate_inplace(
            pink.solve_ik(configuration, [task], DT, solver="daqp", damping=_DAMPING), DT
        )
        return configuration.q

    return step


def mink_step(robot: Robot, poses: list[np.ndarray]) -> Callable:
    spec = mujoco.MjSpec.from_string(urdf_of(robot))
    spec.compiler.fusestatic = False
    model = spec.compile()
    configuration = mink.Configuration(model, robot.home)
    task = mink.FrameTask("tool", "body", position_cost=1.0, orientation_cost=1.0)
    speeds = dict(zip(("x", "y", "yaw", *robot.joint_names), robot.max_speed, strict=True))
    limits = [mink.ConfigurationLimit(model), mink.VelocityLimit(model, speeds)]
    goals = [mink.SE3.from_matrix(pose) for pose in poses]

    def step(k: int) -> np.ndarray:
        task.set_target(goals[k + 1])
        configuration.integrate_inplace(
            mink.solve_ik(configuration, [task], DT, "daqp", _DAMPING, limits=limits), DT
        )
        return configuration.data.qpos

    return step


def placo_times(python: str, robot: Robot, poses: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Microseconds a step, and the last q, from PlaCo's own interpreter."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "robot.urdf").write_text(urdf_of(robot))
        np.savez(
            folder / "problem.npz",
            poses=poses,
            q=robot.home,
            names=["x", "y", "yaw", *robot.joint_names],
            dt=DT,
        )
        subprocess.run(
            [python, Path(__file__).with_name("placo_step.py"), folder], check=True, stdout=subprocess.DEVNULL
        )
        result = np.load(folder / "result.npz")
        return result["times"][WARM_UP:] * 1e6, result["q"]
