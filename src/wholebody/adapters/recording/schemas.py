"""The recording's topics, and the JSON schema of each."""

from typing import Any

from wholebody.adapters.recording.exact_json import NULLS

HEADER, TICK, SCAN, OBSTACLES, ENDING = "/header", "/tick", "/scan", "/obstacles", "/summary"
STEP, ANSWER = "/step", "/route"

Schema = dict[str, Any]

_NUMBER: Schema = {"type": "number", "nullable": True}
_INTEGER: Schema = {"type": "integer"}
_TEXT: Schema = {"type": "string"}
_FLAG: Schema = {"type": "boolean"}


def log_time(time: float) -> int:
    """A message's stamp, in ns, for a time in s from the first tick."""
    return round(time * 1e9) if time > 0 else 0


def _list(items: Schema) -> Schema:
    return {"type": "array", "items": items}


def _object(**properties: Schema) -> Schema:
    return {"type": "object", "properties": properties}


def _packed(description: str) -> Schema:
    return {**_TEXT, "contentEncoding": "base64", "description": description}


def _message(**properties: Schema) -> Schema:
    nulls = "For each null, in order: the IEEE 754 bits of the NaN or infinity that it stands for."
    return _object(**properties, **{NULLS: {**_list(_TEXT), "description": nulls}})


_VECTOR = _list(_NUMBER)
_POSE = {**_VECTOR, "description": "The top three rows of a 4×4 pose; x, y, z are entries 3, 7, 11."}
_SIGNALS = {**_object(), "additionalProperties": _NUMBER}

SCHEMAS: dict[str, Schema] = {
    HEADER: _message(
        format=_INTEGER,
        mission=_TEXT,
        resolver=_TEXT,
        on=_TEXT,
        seed=_INTEGER,
        dt=_NUMBER,
        joints=_list(_TEXT),
        speed_limits=_VECTOR,
        robot=_object(name=_TEXT),
        settings=_object(),
    ),
    TICK: _message(
        observation=_object(
            time=_NUMBER,
            base=_object(time=_NUMBER, pose=_VECTOR, twist=_VECTOR),
            arm=_object(
                time=_NUMBER, positions=_VECTOR, velocities=_VECTOR, torques=_VECTOR, speed_scale=_NUMBER
            ),
            wrench=_object(time=_NUMBER, wrench=_VECTOR, weight_removed=_FLAG),
            mocap=_object(time=_NUMBER, pose=_VECTOR, fixed_at=_NUMBER),
            operator=_object(
                time=_NUMBER, deadman=_FLAG, base=_VECTOR, tool=_VECTOR, switch_mode=_FLAG, finish=_FLAG
            ),
            target=_object(time=_NUMBER, pose=_VECTOR, twist=_VECTOR),
            order={**_TEXT, "description": "In a job: begin the last /step, end the mission, or close."},
            answer={**_FLAG, "description": "The planner's last /route arrived."},
            repeated={**_list(_TEXT), "description": "The ports that gave their last sample again."},
            scans={**_list(_FLAG), "description": "Per laser: whether it gave its newest /scan, or none."},
            faults=_list(_object(device=_TEXT, cause=_TEXT)),
        ),
        decision=_object(
            time=_NUMBER,
            command=_object(mode=_TEXT, base=_VECTOR, arm=_VECTOR),
            q=_VECTOR,
            u=_VECTOR,
            tool=_POSE,
            reference=_POSE,
            wrench=_VECTOR,
            active=_list(_TEXT),
            phase=_TEXT,
            signals=_SIGNALS,
        ),
        truth=_object(q=_VECTOR, tool=_POSE, signals=_SIGNALS),
    ),
    STEP: _message(number=_INTEGER, mission=_TEXT, resolver=_TEXT, settings=_object()),
    ANSWER: _message(
        time={**_NUMBER, "description": "When the planner was asked."},
        step={**_NUMBER, "description": "The time between the route's rows."},
        rows=_INTEGER,
        q=_packed(
            "The route's configurations, row by row, as little-endian float64. Absent if there is none."
        ),
        cause=_TEXT,
        detail=_TEXT,
    ),
    SCAN: _message(
        laser=_INTEGER,
        time=_NUMBER,
        first_angle=_NUMBER,
        angle_step=_NUMBER,
        ranges=_packed("Little-endian float64, in metres."),
    ),
    OBSTACLES: _message(points=_packed("Little-endian float32 pairs x, y in the world, in metres.")),
    ENDING: _message(format=_INTEGER, outcome=_TEXT, reason=_TEXT, metrics=_object()),
}
