"""Gathers recorded ticks into the export's columns, eight bytes a number."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.sensing.samples import CommandMode

POSE_AXES = ("x", "y", "z", "qx", "qy", "qz", "qw")
WRENCH = ("fx", "fy", "fz", "mx", "my", "mz")
BASE_INPUTS = ("vx", "vy", "wz")
WHEELS = ("wheel_left", "wheel_right")
_LEADING_SIGNALS = (
    "clearance",
    "arm_clearance",
    "contact_force",
    "tilt",
    "object_x",
    "object_y",
    "goal_x",
    "goal_y",
)


class _Series:
    """Equally long lists of numbers, on some of the ticks."""

    def __init__(self) -> None:
        self.rows, self.values = array("I"), array("d")

    def add(self, row: int, values: list[float] | None) -> None:
        if values is not None:
            self.rows.append(row)
            self.values.fromlist(values)

    def table(self, length: int, width: int) -> Matrix:
        """A `width` × `length` array, NaN on ticks without values. Frees the stored values, to save memory."""
        table = np.full((width, length), np.nan)
        table[:, np.asarray(self.rows)] = np.asarray(self.values).reshape(len(self.rows), width).T
        self.values = array("d")
        return table


class ColumnBuilder:
    def __init__(self, joints: Sequence[str]) -> None:
        self._joints = joint_labels(joints)
        self._length = 0
        self._series: defaultdict[str, _Series] = defaultdict(_Series)
        self._believed: defaultdict[str, _Series] = defaultdict(_Series)
        self._true: defaultdict[str, _Series] = defaultdict(_Series)
        self._active: defaultdict[str, array[int]] = defaultdict(lambda: array("I"))
        self._phase_codes: dict[str, int] = {}
        self._phases = array("I")
        self._sensed_torques: list[float] | None = None

    def add(self, tick: dict[str, Any]) -> None:
        row, series = self._length, self._series
        observation, decision, truth = tick["observation"], tick["decision"], tick.get("truth")
        state, command = truth or decision, decision["command"]
        series["motion"].add(row, [decision["time"], *state["q"], *decision["u"]])
        series["tool"].add(row, state["tool"])
        series["ref"].add(row, decision.get("reference"))
        series["wrench"].add(row, decision.get("wrench"))
        if "arm" in observation:
            # A faulty device's sample is recorded as it came, whatever its length.
            torques = observation["arm"].get("torques", ())
            self._sensed_torques = torques if len(torques) == len(self._joints) else None
        if command["mode"] == CommandMode.TORQUE:
            series["joint torques"].add(row, command["arm"])
            series["wheel torques"].add(row, command["base"])
        elif "arm" in observation or "arm" in observation.get("repeated", ()):
            series["joint torques"].add(row, self._sensed_torques)
        for name, value in decision["signals"].items():
            self._believed[name].add(row, [value])
        for name, value in truth["signals"].items() if truth else ():
            self._true[name].add(row, [value])
        for name in decision["active"]:
            self._active[name].append(row)
        self._phases.append(self._phase_codes.setdefault(decision["phase"], len(self._phase_codes)))
        self._length += 1

    def columns(self) -> dict[str, Vector]:
        """Call once, after the last tick."""
        joints, length = self._joints, self._length
        motion = ["t", "base_x", "base_y", "base_yaw", *(f"q_{joint}" for joint in joints)]
        motion += [f"u_{name}" for name in (*BASE_INPUTS, *joints)]
        columns = dict(zip(motion, self._series["motion"].table(length, len(motion)), strict=True))
        if length:
            columns["t"] -= columns["t"][0]
        tool = _poses(self._series["tool"].table(length, 12))
        columns |= {f"tool_{axis}": values for axis, values in zip(POSE_AXES, tool, strict=True)}
        if self._series["ref"].rows:
            reference = _poses(self._series["ref"].table(length, 12), near=tool)
            columns |= {f"ref_{axis}": values for axis, values in zip(POSE_AXES, reference, strict=True)}
        columns |= self._optional("wrench", WRENCH)
        signals = {name: series.table(length, 1)[0] for name, series in (self._believed | self._true).items()}
        columns |= {name: signals[name] for name in _LEADING_SIGNALS if name in signals}
        columns |= self._optional("joint torques", [f"tau_{joint}" for joint in joints])
        columns |= self._optional("wheel torques", [f"tau_{wheel}" for wheel in WHEELS])
        return columns | signals

    def active(self) -> dict[str, NDArray[np.bool_]]:
        masks = {name: np.zeros(self._length, dtype=bool) for name in self._active}
        for name, rows in self._active.items():
            masks[name][np.asarray(rows)] = True
        return masks

    def phases(self) -> NDArray[np.str_]:
        return np.array(list(self._phase_codes), dtype=np.str_).take(np.asarray(self._phases))

    def _optional(self, group: str, names: Sequence[str]) -> dict[str, Vector]:
        series = self._series[group]
        return dict(zip(names, series.table(self._length, len(names)), strict=True)) if series.rows else {}


def joint_labels(joints: Iterable[str]) -> list[str]:
    """The joints' names as used in columns. One that clashes with a column of the base gets the suffix `_joint`."""
    names = list(joints)
    labels = []
    for label in names:
        if label in (*BASE_INPUTS, *WHEELS):
            while label in (*BASE_INPUTS, *WHEELS, *names):
                label += "_joint"
        labels.append(label)
    return labels


def _poses(table: Matrix, *, near: Matrix | None = None) -> Matrix:
    """Position and quaternion (7 × n) from the top three rows of poses (12 × n).

    The quaternion's sign is continuous. It starts with w ≥ 0, or in the same hemisphere as `near`.
    """
    xx, xy, xz, x, yx, yy, yz, y, zx, zy, zz, z = table
    # Shepperd's method: each candidate is the quaternion scaled by one component; the largest is best conditioned.
    largest = np.argmax([xx - yy - zz, yy - xx - zz, zz - xx - yy, xx + yy + zz], axis=0)
    quaternions = np.array(
        [
            np.choose(largest, [1 + xx - yy - zz, xy + yx, xz + zx, zy - yz]),
            np.choose(largest, [xy + yx, 1 + yy - xx - zz, yz + zy, xz - zx]),
            np.choose(largest, [xz + zx, yz + zy, 1 + zz - xx - yy, yx - xy]),
            np.choose(largest, [zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz]),
        ]
    )
    known = np.flatnonzero(np.isfinite(quaternions).all(axis=0))
    if len(known):
        chain = quaternions[:, known]
        start = np.array([0.0, 0.0, 0.0, 1.0]) if near is None else near[3:, known[0]]
        agreement = (chain * np.column_stack([start, chain[:, :-1]])).sum(axis=0)
        signs = np.cumprod(np.where(agreement < 0, -1.0, 1.0))
        quaternions[:, known] = chain * signs / np.linalg.norm(chain, axis=0)
    return np.vstack([x, y, z, quaternions])
