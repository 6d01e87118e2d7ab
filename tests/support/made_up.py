"""Ticks of a made-up two-joint robot that drives round a circle."""

from pathlib import Path

import numpy as np
from attrs import evolve

from wholebody.adapters.recording.recorder import Recorder
from wholebody.application.tick import Decision, Observation, Tick, Truth
from wholebody.domain.core.geometry import pose_of, rotation_about
from wholebody.domain.sensing.samples import ArmSample, BaseSample, Command, CommandMode

DT = 0.008
HEADER = {
    "mission": "track",
    "scenario": "circle",
    "resolver": "qp",
    "on": "sim",
    "seed": 0,
    "dt": DT,
    "joints": ["shoulder", "elbow"],
    "robot": {
        "name": "two-link",
        "base": {"footprint": {"length": 0.9, "width": 0.6, "corner_radius": 0.1, "centre": [0.0, 0.0]}},
    },
    "settings": {"track": {"tolerance": 0.05, "force": None}},
    "speed_limits": [1.0, 1.0, 1.5, 2.0, 2.0],
}
SUMMARY = {
    "outcome": "completed",
    "reason": "The tool followed the path.",
    "metrics": {"position_rms_m": 0.00123, "orientation_rms_rad": 0.004},
}


def tick_at(index, *, observation=None, decision=None, truth=None):
    """The keyword arguments replace fields; `truth=False` leaves the truth out."""
    t = index * DT
    turn = 0.3 * t
    q = np.array([np.sin(turn), 1 - np.cos(turn), turn, np.sin(t), np.cos(t) / 3])
    u = np.array([0.3, 0.0, 0.3, np.cos(t), -np.sin(t) / 3])
    position = np.array([q[0] + 0.8 * np.cos(turn), q[1] + 0.8 * np.sin(turn), 0.7 + 0.1 * np.sin(t)])
    tool = pose_of(position, rotation_about([0, 0, turn]) @ rotation_about([np.pi, 0, 0]))
    seen = Observation(
        time=100 + t,
        base=BaseSample(time=100 + t, pose=q[:3], twist=u[:3]),
        arm=ArmSample(time=100 + t, positions=q[3:], velocities=u[3:]),
    )
    decided = Decision(
        time=t,
        command=Command(CommandMode.VELOCITY, u[:3], u[3:]),
        q=q + 0.001,
        u=u,
        tool=pose_of(position + 0.001, tool[:3, :3]),
        reference=pose_of(position + 0.002 * np.sin(3 * t), tool[:3, :3]),
        phase="track",
    )
    true = None if truth is False else evolve(Truth(q=q, tool=tool), **truth or {})
    return Tick(evolve(seen, **observation or {}), evolve(decided, **decision or {}), true)


def record(folder: Path, ticks, *, summary=SUMMARY, **header) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    with Recorder(folder / "run.mcap", HEADER | header, wait=True) as recorder:
        for tick in ticks:
            recorder.on_tick(tick)
        if summary is not None:
            recorder.finish(summary)
    return folder
