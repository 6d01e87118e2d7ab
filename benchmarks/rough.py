"""Commissions simulated robots on `rough`, runs the missions on each, and judges them against the simulator's truth.

    python -m benchmarks.rough                                  # 20 seeds of three robots: about 3 processor hours
    python -m benchmarks.rough --seeds 0 --robots ridgeback-ur10 --parts track

One seed is one robot. The exit status is 1 if a figure misses its bound.
"""

import argparse
import logging
import math
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from wholebody.adapters.simulation.virtual.misalignment import Misalignment
from wholebody.adapters.system.terminal import configure_logs
from wholebody.domain.robot.robot import Robot
from wholebody.entrypoints.papers.heins import TABLE_I
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.inputs.request import Request, make_setup
from wholebody.entrypoints.wiring.runner import run_once
from wholebody.entrypoints.wiring.save_calibration import save_calibration
from wholebody.entrypoints.wiring.session import Result

ROBOTS = ("ridgeback-ur10", "kairos-ur5e", "vogui-ur10e")
PARTS = ("track", "push", "brush", "guide", "rest", "uncommissioned", "miswired")
#: The greatest that each figure may be in any run.
BOUNDS = {
    "delay plus lag, error (%)": 15,
    "marker position, error (mm)": 1.5,
    "marker yaw, error (°)": 0.1,
    "mocap latency, error (ms)": 5,
    "track, RMS (mm)": 5,
    "brush, force RMS (N)": 1.5,
    "guide, damping raised against ringing (×)": 1,
    "guide, drift in 5 minutes (mm)": 5,
    "miswired, motion until named (m or rad)": 0.05,
    "miswired, not named": 0,
    "stopped": 0,
}
_PUSHED = "push, distance from the goal (mm)"
_UNCOMMISSIONED = "track uncommissioned, RMS (mm)"
_MISSIONS = {
    "guide": "hand-pull",
    "push": "push-random",
    "brush": "pipe",
    "reconfigure": None,
    "calibrate": None,
}
_MISWIRINGS = (
    ("arm", "reversed", 4), ("base", "reversed", 0), ("base", "reversed", 1), ("base", "reversed", 2),
    ("mocap", "flipped", None), ("mocap", "turned", None), ("laser0", "reversed", None),
)  # fmt: skip

Figures = Iterator[tuple[str, float]]


class Lab:
    """One robot on `rough`. Each part yields named figures."""

    def __init__(self, robot: str, seed: int, folder: Path) -> None:
        self.robot, self.seed, self._folder = robot, seed, folder
        self.calibration: Path | None = None
        self.stops: list[bool] = []

    def run(
        self, mission: str, *settings: str, commissioned: bool = True, seed: int | None = None, **request
    ) -> Result:
        request = Request(
            mission=mission, robot=self.robot, on="rough", seed=self.seed if seed is None else seed,
            assignments=(f"sim.seed={self.seed}", *settings), calibration=self.calibration if commissioned else None,
            **request,
        )  # fmt: skip
        self.setup = make_setup(request)
        result = run_once(Assembly(self.setup), lambda: Path(tempfile.mkdtemp(dir=self._folder)))
        (result.folder / "run.mcap").unlink()
        if "fault" not in self.setup.sections:
            self.stops.append(result.summary["outcome"] == "stopped")
            if result.summary["outcome"] != "completed":
                print(self.robot, self.seed, mission, *settings, result.summary["reason"], file=sys.stderr)
        return result

    def commission(self) -> Figures:
        result = self.run("commission")
        self.calibration = Path(save_calibration(result.summary, result.folder, {})["calibration"])
        found, flaws = result.summary["metrics"], self.setup.sections["sim"]
        truth = Misalignment.drawn(Robot(self.setup.robot), flaws, self.seed)
        for part, true in (
            ("base", flaws.base_delay + flaws.base_jitter / 2 + flaws.base_lag),
            ("arm", flaws.arm_delay),
        ):
            yield (
                "delay plus lag, error (%)",
                100 * np.abs(np.divide(found[f"{part}_response_s"], true) - 1).max(),
            )
        yield (
            "base dead band, error (mm/s)",
            1000 * np.abs(np.subtract(found["base_dead_band"], flaws.base_dead_band)).max(),
        )
        yield "mocap latency, error (ms)", 1000 * abs(found["mocap_latency_s"] - flaws.mocap_latency)
        mounts = {f"laser{k}": [*laser.position[:2], laser.yaw] for k, laser in enumerate(truth.lasers)}
        for name, true in {"marker": truth.marker, **mounts}.items():
            errors = np.r_[found[f"{name}_position_m"], found[f"{name}_yaw_rad"]] - true
            yield f"{name.rstrip('0123456789')} position, error (mm)", 1000 * math.hypot(*errors[:2])
            yield f"{name.rstrip('0123456789')} yaw, error (°)", math.degrees(abs(errors[2]))
            for error in errors / np.r_[found[f"{name}_position_error_m"], found[f"{name}_yaw_error_rad"]]:
                yield "mounts, error over the stated standard error", abs(error)

    def track(self, paths: tuple[str, ...] = tuple(TABLE_I)) -> Figures:
        for path in paths:
            for name, commissioned in (("track, RMS (mm)", True), (_UNCOMMISSIONED, False)):
                metrics = self.run("track", f"path={path}", commissioned=commissioned).summary["metrics"]
                yield name, 1000 * metrics["position_rms_m"]

    def push(self, objects: int = 2) -> Figures:
        for index in range(objects):
            seed = 1000 * self.seed + 100 * ROBOTS.index(self.robot) + index
            summary = self.run("push", scenario="push-random", seed=seed).summary
            yield (
                _PUSHED,
                1000 * summary["metrics"]["goal_distance_m"]
                if summary["outcome"] == "completed"
                else math.inf,
            )

    def brush(self) -> Figures:
        yield "brush, force RMS (N)", self.run("brush").summary["metrics"].get("force_error_rms_n", math.inf)

    def guide(self) -> Figures:
        columns = self.run("guide", scenario="hand-pull").run.columns
        yield "guide, damping raised against ringing (×)", np.nanmax(columns["damping_factor"])
        # The hand pulls at a steady speed from 17 to 21 s.
        yield (
            "guide, ripple of a steady pull (N)",
            np.ptp(columns["hand_force"][np.abs(columns["t"] - 19.5) < 1.4]),
        )

    def rest(self) -> Figures:
        metrics = self.run("guide", "duration=300", scenario="hand-rest").summary["metrics"]
        yield "guide, drift in 5 minutes (mm)", 1000 * metrics["tool_excursion_max_m"]

    def uncommissioned(self) -> Figures:
        for mission, scenario in _MISSIONS.items():
            self.run(mission, scenario=scenario, commissioned=False)
        yield from ()

    def miswired(self) -> Figures:
        for device, kind, axis in _MISWIRINGS:
            fault = [f"fault.device={device}", f"fault.kind={kind}", "fault.time=0"]
            result = self.run(
                "commission",
                *fault,
                *([f"fault.axis={axis}"] if axis is not None else []),
                commissioned=False,
            )
            yield "miswired, not named", result.summary.get("fault", {}).get("device") != device
            columns = result.run.columns
            angles = [
                np.ptp(values) for name, values in columns.items() if name.startswith(("q_", "base_yaw"))
            ]
            travel = np.hypot(np.diff(columns["base_x"]), np.diff(columns["base_y"])).sum()
            yield "miswired, motion until named (m or rad)", max(travel, *angles)


def figures_of(
    robot: str, seed: int, parts: list[str], paths: list[str], objects: int
) -> list[tuple[str, float]]:
    configure_logs(level=logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        lab, options = Lab(robot, seed, Path(folder)), {"track": (tuple(paths),), "push": (objects,)}
        figures = list(lab.commission()) if set(parts) - {"uncommissioned", "miswired"} else []
        for part in parts:
            figures += getattr(lab, part)(*options.get(part, ()))
        return [*figures, *(("stopped", stopped) for stopped in lab.stops)]


def verdict(figures: list[tuple[str, float]]) -> bool:
    """Print each figure's count, mean and worst, and return whether all keep their bounds."""
    values, met = defaultdict(list), True
    for name, value in figures:
        values[name].append(float(value))
    for name, found in values.items():
        missed = max(found) > BOUNDS.get(name, math.inf)
        met &= not missed
        print(
            f"{name:50} n {len(found):4}   mean {np.mean(found):7.3g}   worst {max(found):7.3g}",
            "MISSED" * missed,
        )
    if _UNCOMMISSIONED in values:
        share = np.mean(values["track, RMS (mm)"]) / np.mean(values[_UNCOMMISSIONED])
        print(f"Commissioning leaves {share:.0%} of the mean tracking error (at most 50%).")
        met &= share <= 0.5
    if _PUSHED in values:
        near = np.less_equal(values[_PUSHED], 50)
        print(f"{near.sum()} of {len(near)} pushes end within 5 cm (at least 95%).")
        met &= near.mean() >= 0.95
    return bool(met)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seeds", type=int, nargs="+", default=list(range(20)))
    parser.add_argument("--robots", nargs="+", choices=ROBOTS, default=ROBOTS)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--paths", nargs="+", choices=TABLE_I, default=list(TABLE_I))
    parser.add_argument("--objects", type=int, default=2, help="pushed by each robot")
    parser.add_argument("--jobs", type=int, default=-1, help="processes; all cores by default")
    asked = parser.parse_args()
    runs = Parallel(n_jobs=asked.jobs)(
        delayed(figures_of)(robot, seed, asked.parts, asked.paths, asked.objects)
        for seed in asked.seeds
        for robot in asked.robots
    )
    return 0 if verdict([figure for figures in runs for figure in figures]) else 1


if __name__ == "__main__":
    sys.exit(main())
