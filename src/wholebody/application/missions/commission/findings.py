"""Fits the logbook, and says what was found, how surely, and what could not be seen."""

import math
from collections.abc import Collection
from itertools import pairwise
from typing import Any

import numpy as np

from wholebody.application.missions.commission.logbook import Logbook
from wholebody.application.missions.commission.wiring_check import input_names
from wholebody.application.missions.mission import Metrics
from wholebody.application.tick import Ending, Outcome
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import planar_between
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.commissioned import Commissioned
from wholebody.domain.sensing.identification.drive import DriveFit, identify_drive
from wholebody.domain.sensing.identification.mount import MountFit, Track, between, composed, identify_mount
from wholebody.domain.sensing.identification.scan_match import matched

_MOCAP_SPAN = 1.0  # s: motion capture's moves are compared with odometry's over this long
# A fit is kept only within these.
_MOST_MISFIT = 0.25
_MOST_MOUNT_ERROR = (0.005, 0.005, math.radians(0.25))  # m, m and rad: standard errors

_ALWAYS_UNSEEN = (
    "Joint offsets, link lengths, and a joint whose motor and encoder are both reversed: they need a marker on the "
    "tool, or your eyes.",
    "The force sensor's latency. `wholebody calibrate` checks its sign and rotation.",
)


class Findings:
    def __init__(self, robot: Robot, log: Logbook, *, checked_lasers: Collection[int]) -> None:
        self._robot, self._log, self._unseen = robot, log, list[str]()
        self._odometry = Track(
            times=np.array([sample.time for sample in log.base]),
            poses=np.array([sample.pose for sample in log.base]),
        )
        fits = {index: self._drive(index) for index in log.spans}
        # An axis that the base does not have is never commanded. It takes x's figures.
        self._drives = [fits.get(index, fits[0]) for index in range(robot.size)]
        self._marker = self._mocap()
        self._lasers = [self._laser(index, checked_lasers) for index in range(len(robot.description.lasers))]
        fitted = [fit for fit in self._lasers if fit is not None]
        self._scale = self._marker or min(fitted, key=lambda fit: fit.scale_error.max(), default=None)
        if self._scale is None:
            self._unseen.append(
                "Odometry's scale, and which way the base truly moves: no other sensor could tell."
            )

    def ending(self) -> Ending:
        for name, fit in zip(input_names(self._robot), self._drives, strict=True):
            if fit.misfit > _MOST_MISFIT:
                return Ending(
                    Outcome.MISSED,
                    f"No delay, lag and dead band explain how {name} moves: {fit.misfit:.0%} of its speed is left "
                    "over. Look for backlash, a drive that rings, or feedback that comes in bursts.",
                )
        try:
            found = commissioned_of(self.metrics(), self._robot.name)
        except InputError as error:
            return Ending(Outcome.MISSED, f"What was found is out of range: {error}")
        text = (
            f"The wiring is right, as far as the sensors show. The base answers in {found.base_response * 1000:.0f} ms "
            f"and the arm in {found.arm_response * 1000:.0f} ms."
        )
        if found.marker is not None and found.mocap_latency is not None:
            text += (
                f" The marker body is off by {math.hypot(*found.marker[:2]) * 1000:.1f} mm and "
                f"{abs(math.degrees(found.marker[2])):.2f}°, and {found.mocap_latency * 1000:.0f} ms late."
            )
        return Ending(Outcome.COMPLETED, text)

    def metrics(self) -> Metrics:
        """A name with `error` is the standard error of the figure before it."""
        metrics: Metrics = {}
        for part, fits in (("base", self._drives[:3]), ("arm", self._drives[3:])):
            metrics |= {
                f"{part}_delay_s": [fit.response.delay for fit in fits],
                f"{part}_lag_s": [fit.response.lag for fit in fits],
                f"{part}_response_s": [fit.response.delay + fit.response.lag for fit in fits],
                f"{part}_response_error_s": [fit.time_error for fit in fits],
                f"{part}_dead_band": [fit.response.dead_band for fit in fits],
                f"{part}_dead_band_error": [fit.dead_band_error for fit in fits],
                f"{part}_gain": [fit.response.gain for fit in fits],
                f"{part}_misfit_share": [fit.misfit for fit in fits],
            }
        if (scale := self._scale) is not None:
            metrics |= {
                "odometry_scale": scale.scale.tolist(),
                "odometry_scale_error": scale.scale_error.tolist(),
            }
        if (marker := self._marker) is not None:
            metrics |= _mount_metrics("marker", marker)
            metrics |= {"mocap_latency_s": marker.latency, "mocap_latency_error_s": marker.latency_error}
        for index, laser in enumerate(self._lasers):
            metrics |= _mount_metrics(f"laser{index}", laser) if laser else {}
        return metrics | {"lasers": len(self._lasers), "unseen": [*self._unseen, *_ALWAYS_UNSEEN]}

    def _drive(self, index: int) -> DriveFit:
        log, (began, ended) = self._log, self._log.spans[index]
        ticks, commands = np.array(log.ticks[:-1]), np.array([u[index] for u in log.commands])
        if index < 3:
            times, positions = self._odometry.times, np.r_[0, np.cumsum(self._odometry.steps()[:, index])]
        else:
            times, positions = np.array([(sample.time, sample.positions[index - 3]) for sample in log.arm]).T
        told, heard = ((began <= at) & (at <= ended) for at in (ticks, times))
        return identify_drive(ticks[told], commands[told], times[heard], positions[heard])

    def _mocap(self) -> MountFit | None:
        log = self._log
        if not log.mocap:
            self._unseen.append("The marker body and its latency: there is no motion capture.")
            return None
        frames = [sample for sample in log.mocap if log.spans[0][0] <= sample.time <= log.spans[2][1]]
        times, poses = np.array([frame.time for frame in frames]), np.array([frame.pose for frame in frames])
        poses[:, 2] = np.unwrap(poses[:, 2])
        later = np.searchsorted(times, times + _MOCAP_SPAN)
        later = later[later < len(times)]
        fit = identify_mount(
            self._odometry, times[: len(later)], times[later], between(poses[: len(later)], poses[later]),
            guess=np.zeros(3), movable=self._robot.base.movable, timed=True,
        )  # fmt: skip
        return self._if_sure(fit, "The marker body")

    def _laser(self, index: int, checked: Collection[int]) -> MountFit | None:
        laser, stations, base = self._robot.description.lasers[index], self._log.stations, self._odometry
        if all(station.views[index] is None for station in stations):
            self._unseen.append(f"laser{index}: it was not connected, or had nothing to see.")
            return None
        if self._marker is not None and all(station.mocap is not None for station in stations):
            # Motion capture does not slip.
            poses = np.array([station.mocap for station in stations])
            poses[:, 2] = np.unwrap(poses[:, 2])
            poses = composed(poses, planar_between(self._marker.mount, np.zeros(3)))
            base = Track(times=np.array([station.time for station in stations]), poses=poses)
        guess, moves = np.array([*laser.position[:2], laser.yaw]), []
        for before, after in pairwise(stations):
            old, new = before.views[index], after.views[index]
            expected = planar_between(*composed(base.at(np.array([before.time, after.time])), guess))
            if old and new and (move := matched(old, new, expected)) is not None:
                moves.append([before.time, after.time, *move])
        # Only the whole set is sure to hold a turn and a straight move along each axis.
        if index not in checked or len(moves) < len(stations) - 1:
            self._unseen.append(
                f"laser{index}'s signs and mount: its scans do not fix its motion. Stand where it sees a corner."
            )
            return None
        table = np.array(moves)
        fit = identify_mount(
            base,
            table[:, 0],
            table[:, 1],
            table[:, 2:],
            guess=guess,
            movable=self._robot.base.movable,
            timed=False,
        )
        return self._if_sure(fit, f"laser{index}'s mount")

    def _if_sure(self, fit: MountFit, what: str) -> MountFit | None:
        if (fit.mount_error <= _MOST_MOUNT_ERROR).all():
            return fit
        self._unseen.append(
            f"{what}: its moves differ from the base's by {fit.misfit * 1000:.0f} mm RMS, too much to place it. "
            "Look for a loose mount or slipping wheels."
        )
        return None


def _mount_metrics(name: str, fit: MountFit) -> Metrics:
    return {
        f"{name}_position_m": fit.mount[:2].tolist(),
        f"{name}_position_error_m": fit.mount_error[:2].tolist(),
        f"{name}_yaw_rad": float(fit.mount[2]),
        f"{name}_yaw_error_rad": float(fit.mount_error[2]),
    }


def commissioned_of(metrics: Metrics, robot: str, *, earlier: Commissioned | None = None) -> Commissioned:
    """A run's `metrics` as settings. What the run could not see is carried over from `earlier`."""

    def mount(name: str) -> Any:
        position = metrics.get(f"{name}_position_m")
        return position and (*position, metrics[f"{name}_yaw_rad"])

    kept = earlier.lasers if earlier and earlier.lasers else [()] * metrics["lasers"]
    scale = metrics.get("odometry_scale")
    return Commissioned(
        robot=robot,
        base_delay=tuple(metrics["base_delay_s"]),
        base_lag=tuple(metrics["base_lag_s"]),
        base_dead_band=tuple(metrics["base_dead_band"]),
        arm_delay=tuple(metrics["arm_delay_s"]),
        arm_lag=tuple(metrics["arm_lag_s"]),
        arm_dead_band=tuple(metrics["arm_dead_band"]),
        odometry_scale=tuple(scale) if scale else earlier.odometry_scale if earlier else None,
        marker=mount("marker") or (earlier.marker if earlier else None),
        mocap_latency=metrics.get("mocap_latency_s", earlier.mocap_latency if earlier else None),
        lasers=tuple(mount(f"laser{index}") or old for index, old in enumerate(kept)),
    )
