"""A setup as a run's header, and back, so that a run replays without the files that made it."""

import base64
from collections.abc import Mapping
from typing import Any

import numpy as np

from wholebody.adapters.files.tables import unstructure
from wholebody.adapters.recording.stored_robot import description_of
from wholebody.adapters.recording.stored_scene import scene_of, stored
from wholebody.application.missions.mission import Brief
from wholebody.domain.paths.waypoints import Waypoints
from wholebody.entrypoints.wiring.inputs.sections import SectionDraft
from wholebody.entrypoints.wiring.names.catalog import SECTIONS
from wholebody.entrypoints.wiring.setup import JOB, Setup
from wholebody.version import VERSION


def header_of(setup: Setup, brief: Brief, timeouts: Mapping[str, float]) -> dict[str, Any]:
    """Build the header. Call it last: it records every section of settings read so far, with defaults."""
    return {
        "version": VERSION,
        **step_of(setup, brief),
        "scenario": setup.scenario,
        "on": setup.on,
        "seed": setup.seed,
        "dt": brief.dt,
        "joints": list(brief.robot.joint_names),
        "speed_limits": brief.robot.max_speed.tolist(),
        "timeouts": dict(timeouts),
        "robot": unstructure(setup.robot),
        "scene": setup.scene and stored(setup.scene),
    }


def step_of(setup: Setup, brief: Brief) -> dict[str, Any]:
    """The part of the header that each mission of a job has for itself."""
    return {
        "mission": setup.mission,
        "resolver": setup.resolver,
        "settings": {SECTIONS.name_of(type(section)): unstructure(section) for section in brief.settings},
        "waypoints": None if setup.waypoints is None else _packed(setup.waypoints),
    }


def setup_of(
    header: Mapping[str, Any], *, source: str, resolver: str | None, assignments: tuple[str, ...]
) -> Setup:
    """The recorded setup, with another resolver or other settings if they are given."""
    resolver = resolver or header["resolver"]
    draft = SectionDraft()
    draft.add(header["settings"], source=source)
    draft.assign(assignments, preferred=[name for name in (header["mission"], resolver) if name != JOB])
    return Setup(
        mission=header["mission"],
        scenario=header["scenario"],
        robot=description_of(header, source=source),
        resolver=resolver,
        on=header["on"],
        seed=header["seed"],
        sections=draft.checked(),
        waypoints=_unpacked(header["waypoints"]) if header["waypoints"] else None,
        scene=scene_of(header),
    )


def _packed(waypoints: Waypoints) -> dict[str, Any]:
    """Rows of little-endian doubles: the file's line, t, x, y, z and any quaternion."""
    columns = [waypoints.lines, waypoints.times, waypoints.positions, waypoints.quaternions]
    table = np.column_stack([column for column in columns if column is not None]).astype("<f8")
    return {
        "source": waypoints.source,
        "rows": len(table),
        "table": base64.b64encode(table.tobytes()).decode(),
    }


def _unpacked(packed: Mapping[str, Any]) -> Waypoints:
    table = np.frombuffer(base64.b64decode(packed["table"]), dtype="<f8").reshape(packed["rows"], -1)
    return Waypoints(
        lines=table[:, 0].astype(np.int64),
        times=table[:, 1].copy(),
        positions=table[:, 2:5].copy(),
        quaternions=table[:, 5:].copy() if table[0, 5:].size else None,
        source=packed["source"],
    )
