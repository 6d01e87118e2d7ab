"""Describes an interface, a file's content or a run as plain data, to compare with what a release gave.

It imports nothing of wholebody, so it describes any release.
"""

import inspect
import typing

import attrs
import numpy as np
import pytest
import typer


def assert_kept(promised, actual, where=""):
    """All that was promised is there, with the same value. Tables may have gained keys."""
    if isinstance(promised, dict):
        assert isinstance(actual, dict), where
        for key, value in promised.items():
            assert key in actual, f"{where}/{key} is gone"
            assert_kept(value, actual[key], f"{where}/{key}")
    elif isinstance(promised, list):
        assert isinstance(actual, list | tuple) and len(actual) == len(promised), where
        for index, value in enumerate(promised):
            assert_kept(value, actual[index], f"{where}/{index}")
    elif isinstance(promised, float):
        assert actual == pytest.approx(promised, rel=1e-9, abs=1e-12), where
    else:
        assert actual == promised, where


def commands_of(app):
    """By command: each flag, and each argument by its position."""
    described = {}
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        options = [one for one in command.params if one.param_type_name == "option"]
        described[name] = {
            **{f"argument {k + 1}": {"required": one.required} for k, one in enumerate(arguments)},
            **{
                flag: {
                    "takes_value": not one.is_flag,
                    "repeats": one.multiple,
                    "required": one.required,
                    "default": one.default,
                }
                for one in options
                for flag in one.opts
            },
        }
    return described


def keys_of(table, prefix=""):
    """The dotted keys of an attrs class and of every table within it, each with its unit and any choices."""
    keys, hints = {}, typing.get_type_hints(table)
    for field in attrs.fields(table):
        parts = list(_parts(hints[field.name]))
        key = keys[prefix + field.name] = {}
        if unit := field.metadata.get("unit"):
            key["unit"] = unit
        if choices := [part for part in parts if isinstance(part, str)]:
            key["choices"] = dict.fromkeys(choices, True)
        for part in parts:
            if isinstance(part, type) and attrs.has(part):
                keys |= keys_of(part, f"{prefix}{field.name}.")
    return keys


def _parts(hint):
    yield hint
    for argument in typing.get_args(hint):
        yield from _parts(argument)


def parameters_of(function):
    """By name: its position, unless it is keyword-only, and its default."""
    return {
        name: {
            "position": None if one.kind is one.KEYWORD_ONLY else position,
            "by_keyword": one.kind is not one.POSITIONAL_ONLY,
            "default": "required" if one.default is one.empty else repr(one.default),
        }
        for position, (name, one) in enumerate(inspect.signature(function).parameters.items())
    }


def digest(values):
    """The count of gaps; the first and last value; and a mean that changes with any value, or their order."""
    values = np.asarray(values, dtype=float)
    known = np.isfinite(values)
    ends = values[known][[0, -1]].tolist() if known.any() else [None, None]
    weights = np.linspace(1, 2, len(values))
    return [int((~known).sum()), *ends, float(values[known] @ weights[known] / len(values))]


def content_of(run):
    return {
        "ticks": len(run.phases),
        "columns": {name: digest(values) for name, values in run.columns.items()},
        "active": {name: digest(ticks) for name, ticks in run.active.items()},
        "phases": {str(name): digest(run.phases == name) for name in np.unique(run.phases)},
        "obstacles": [len(run.obstacles), *run.obstacles.sum(axis=0).tolist()],
        "summary": run.summary,
    }


def export_of(text):
    head, *rows = text.splitlines()
    return dict(zip(head.split(","), map(digest, np.loadtxt(rows, delimiter=",").T), strict=True))


def behaviour_of(robot):
    q = robot.home + 0.1
    return {
        "name": robot.name,
        "joint_names": list(robot.joint_names),
        "home": robot.home.tolist(),
        "tool_pose": robot.tool_pose(q).tolist(),
        "gravity_torques": robot.gravity_torques(q).tolist(),
        "integrate": robot.integrate(q, np.r_[0.2, 0, 0.3, q[3:]], 0.5).tolist(),
    }
