"""Makes the collision shapes of a URDF's links."""

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from attrs import evolve

from wholebody.adapters.files.robot.estimated_shapes import USUAL_RADIUS, estimated_capsules
from wholebody.adapters.files.robot.layout import Layout
from wholebody.adapters.files.robot.surfaces import surface_of, transformed
from wholebody.domain.core.arrays import Matrix, Stack, Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import inverse_of, matrix_of
from wholebody.domain.robot import enclosing
from wholebody.domain.robot.description import ON_BASE, ArmDescription, Capsule, Footprint, Part, Solid
from wholebody.domain.robot.enclosing import capsule_of, distances, enclose, subdivided

_ROUND = ("sphere", "capsule")
_CLIPPING_STEP = 0.03  # m: triangles are cut to this size at the footprint's edge
_TOOL_REACH = 0.05  # m: a tool point further than this from every shape is on a tool that the URDF lacks
_NAMED = 3  # links in a warning


def parts_of(
    layout: Layout, footprint: Footprint, *, arm_length: float, warn: Callable[[str], None]
) -> list[Part]:
    """Spheres and capsules stay as they are, and other solids are enclosed, but for what lies in the footprint.

    A body without <collision> elements goes by its <visual> ones. Where both fail, the shape is estimated.
    """
    urdf, parts, troubles = layout.urdf, [], defaultdict(list)
    solid = {layout.carriers[link] for link in layout.carriers if urdf.collisions[link]}
    drawn = {layout.carriers[link] for link in layout.carriers if urdf.visuals[link]}
    for link, carrier in layout.carriers.items():
        choices = [urdf.collisions[link], urdf.visuals[link]]
        if carrier in solid and not choices[0]:
            continue
        made, trouble = None, ""
        for solids in filter(None, choices):
            try:
                made = _enclosed(layout, link, solids, footprint)
                break
            except InputError as error:
                trouble = trouble or str(error)
        if made is None and (trouble or (carrier not in drawn and carrier != ON_BASE)):
            capsules = estimated_capsules(layout, link, arm_length=arm_length)
            if carrier == ON_BASE:
                capsules = [c for c in capsules if not within(footprint, np.array([c.start, c.end])).all()]
            made = Part(name=link, joint=carrier, capsules=tuple(capsules))
            troubles[_kind_of(trouble)].append(link)
        if made is not None and made.capsules:
            parts.append(made)
    for trouble, links in troubles.items():
        more = f" and {len(links) - _NAMED} more" if len(links) > _NAMED else ""
        warn(f"the collision shapes of {', '.join(links[:_NAMED])}{more} are estimates: {trouble}")
    return parts


def swept(parts: Sequence[Part], layouts: Sequence[Layout]) -> list[Part]:
    """`parts` of the first layout, each repeated wherever another layout puts it: a head that rises with a lift."""
    result = []
    for part in parts:
        capsules, first = list(part.capsules), layouts[0].poses[part.name]
        for layout in layouts[1:]:
            if not np.allclose(layout.poses[part.name], first):
                move = layout.poses[part.name] @ inverse_of(first)
                capsules += [
                    capsule_of(transformed(np.array([c.start, c.end]), move), c.radius) for c in part.capsules
                ]
        result.append(evolve(part, capsules=tuple(capsules)))
    return result


def tool_part(arm: ArmDescription, parts: Sequence[Part], *, arm_length: float) -> list[Part]:
    """A rod up to the tool point, if that lies well beyond the URDF's own hand."""
    flange, last = matrix_of(arm.flange), len(arm.joints) - 1
    start, tip = flange[:3, 3], (flange @ matrix_of(arm.tool))[:3, 3]
    hand = [capsule for part in parts if part.joint == last for capsule in part.capsules]
    gaps = [distances(tip[None], np.array([c.start, c.end]))[0] - c.radius for c in hand]
    length, radius = float(np.linalg.norm(tip - start)), USUAL_RADIUS * arm_length
    if min(gaps, default=length) < _TOOL_REACH or length < _TOOL_REACH:
        return []
    end = start + (tip - start) * max(0.0, 1 - radius / length)
    return [Part(name="the tool", joint=last, capsules=(capsule_of(np.array([start, end]), radius),))]


def within(footprint: Footprint, points: Matrix) -> Vector:
    """Whether each point (base frame) lies in the footprint's prism, which stands for the chassis."""
    corner = footprint.corner_radius
    core = np.array([footprint.length, footprint.width]) / 2 - corner
    outside = np.maximum(np.abs(points[:, :2] - footprint.centre) - core, 0)
    inside: Vector = (np.hypot(*outside.T) <= corner + 1e-9) & (points[:, 2] <= footprint.height + 1e-9)
    return inside


def _kind_of(trouble: str) -> str:
    if trouble.endswith("was not found."):
        return "their meshes were not found. Name the folders of their packages in arm.packages."
    return trouble or "the URDF gives them no geometry."


def _enclosed(layout: Layout, link: str, solids: Sequence[Solid], footprint: Footprint) -> Part:
    carrier, placed = layout.carriers[link], [layout.placed(link, solid) for solid in solids]
    capsules, excess = [_as_capsule(solid) for solid in placed if solid.kind in _ROUND], 0.0
    if surfaces := [surface_of(solid) for solid in placed if solid.kind not in _ROUND]:
        surface = np.concatenate(surfaces)
        if carrier == ON_BASE:
            surface = _outside(footprint, surface)
        if carrier == ON_BASE and len(surface):
            surface = _outside(footprint, subdivided(surface, _CLIPPING_STEP))
        if len(surface):
            fitted, excess = _cached_enclosure(surface)
            capsules += fitted
    return Part(name=link, joint=carrier, capsules=tuple(capsules), excess=excess)


def _outside(footprint: Footprint, surface: Stack) -> Stack:
    outside: Stack = surface[~within(footprint, surface.reshape(-1, 3)).reshape(-1, 3).all(axis=1)]
    return outside


def _as_capsule(solid: Solid) -> Capsule:
    half = solid.size[2] / 2 if solid.kind == "capsule" else 0.0
    return capsule_of(
        transformed(np.array([[0, 0, -half], [0, 0, half]]), matrix_of(solid.pose)), solid.size[0] / 2
    )


def _cached_enclosure(surface: Stack) -> tuple[tuple[Capsule, ...], float]:
    """A robot's fits take seconds, so they are kept on disk under a hash of the triangles and of the method."""
    key = hashlib.sha256(Path(enclosing.__file__).read_bytes() + surface.tobytes()).hexdigest()
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    file = cache / "wholebody" / "shapes" / f"{key}.json"
    with suppress(OSError, ValueError, TypeError, KeyError):
        kept = json.loads(file.read_bytes())
        return tuple(capsule_of(np.array(ends), radius) for *ends, radius in kept["capsules"]), kept["excess"]
    capsules, excess = enclose(surface)
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        rows = [[capsule.start, capsule.end, capsule.radius] for capsule in capsules]
        file.write_text(json.dumps({"format": 1, "capsules": rows, "excess": excess}))
    return capsules, excess
