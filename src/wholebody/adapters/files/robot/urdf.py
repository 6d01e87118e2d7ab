"""Reads the links, solids and joints of a URDF or xacro file. Mesh files are located, but not opened."""

import math
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from itertools import product
from pathlib import Path
from typing import Literal
from xml.etree.ElementTree import Element

import numpy as np
from attrs import frozen

from wholebody.adapters.files.robot.packages import Packages
from wholebody.adapters.files.robot.xacro_file import expand_xacro
from wholebody.adapters.files.robot.xml_tree import parse_xml
from wholebody.adapters.files.text import MEGABYTE, read_text
from wholebody.domain.core.arrays import Matrix, Triple, Vector
from wholebody.domain.core.errors import InputError, unknown_name
from wholebody.domain.core.geometry import placement_of, pose_of_rpy
from wholebody.domain.robot.description import Inertia, Mimic, Solid
from wholebody.domain.robot.inertia import moved

MAX_URDF_BYTES = 20 * MEGABYTE
MAX_URDF_JOINTS = 5000

MOVING = ("revolute", "continuous", "prismatic")
_KINDS = (*MOVING, "fixed", "floating", "planar")


@frozen(eq=False, kw_only=True)
class UrdfJoint:
    """`limit` holds those of lower, upper, velocity, effort and the two soft limits that the file gives."""

    name: str
    kind: str
    parent: str
    child: str
    origin: Matrix
    axis: Vector
    limit: Mapping[str, float]
    mimic: Mimic | None


@frozen(eq=False, kw_only=True)
class Urdf:
    """`joints` are keyed by their child link, and `collisions` and `visuals` by theirs, in its frame.

    `words` are all of the file's attribute values in lower case, as hints to what it does not state.
    """

    path: Path
    links: Mapping[str, Inertia]
    joints: Mapping[str, UrdfJoint]
    collisions: Mapping[str, tuple[Solid, ...]]
    visuals: Mapping[str, tuple[Solid, ...]]
    words: str
    warnings: tuple[str, ...]

    def ancestry(self, link: str) -> list[UrdfJoint]:
        """The joints from the top of the tree down to `link`."""
        joints: list[UrdfJoint] = []
        while link in self.joints:
            joints.append(self.joints[link])
            link = joints[-1].parent
            if len(joints) > len(self.joints):
                raise InputError(f"{self.path}: the joints form a loop through '{link}'. A URDF is a tree.")
        return joints[::-1]

    def top_of(self, link: str) -> str:
        """The link at the top of `link`'s tree."""
        joints = self.ancestry(link)
        return joints[0].parent if joints else link

    @property
    def root(self) -> str:
        """The top of the largest tree."""
        tops = [self.top_of(link) for link in self.links]
        return max(dict.fromkeys(tops), key=tops.count, default="")


def read_urdf(path: Path, *, xacro_arguments: Mapping[str, str], packages: Mapping[str, Path]) -> Urdf:
    text = read_text(path, max_bytes=MAX_URDF_BYTES)
    robot, warnings = parse_xml(text, path), list[str]()
    if path.suffix.lower() == ".xacro" or any(child.tag.startswith("xacro:") for child in robot):
        text, warnings = expand_xacro(text, path, arguments=xacro_arguments, packages=packages)
        robot = parse_xml(text, path)
    if robot.tag != "robot":
        raise InputError(f"{path}: its top element is <{robot.tag}>, not <robot>. Name a URDF or xacro file.")
    elements = robot.findall("joint")
    if len(elements) > MAX_URDF_JOINTS:
        raise InputError(
            f"{path}: it has more than {MAX_URDF_JOINTS} joints, the limit. Keep only one robot in it."
        )
    links = {link.get("name", ""): _inertia(link) for link in robot.findall("link")}
    declared = set(links)
    joints: dict[str, UrdfJoint] = {}
    for element in elements:
        try:
            joint = _joint(element)
        except InputError as error:
            raise InputError(f"{path}: joint '{element.get('name')}': {error}") from None
        if joint.child in joints:
            raise InputError(
                f"{path}: the link '{joint.child}' is the child of both '{joints[joint.child].name}' and "
                f"'{joint.name}'. A URDF is a tree: remove one."
            )
        joints[joint.child] = joint
        for link in (joint.parent, joint.child):
            links.setdefault(link, Inertia())
    warnings += _breaks(path, joints, declared)
    finder = Packages(path, packages)
    colours = {material.get("name"): _colour(material) for material in robot.findall("material")}
    solids: dict[str, dict[str, tuple[Solid, ...]]] = {"collision": {}, "visual": {}}
    for link_element, (tag, found) in product(robot.findall("link"), solids.items()):
        name = link_element.get("name", "")
        try:
            read = (_solid(element, finder, colours) for element in link_element.findall(tag))
            found[name] = tuple(solid for solid in read if solid is not None)
        except InputError as error:
            warnings.append(f"a <{tag}> of link '{name}' is passed over: {error}")
    return Urdf(
        path=path,
        links=links,
        joints=joints,
        collisions={link: solids["collision"].get(link, ()) for link in links},
        visuals={link: solids["visual"].get(link, ()) for link in links},
        words=" ".join(value for element in robot.iter() for value in element.attrib.values()).lower(),
        warnings=tuple(warnings),
    )


def _breaks(path: Path, joints: Mapping[str, UrdfJoint], declared: set[str]) -> Iterator[str]:
    """A misspelt link cuts the tree in two, and loses a part. An undeclared link in a whole tree is harmless."""
    named = [(joint, link) for joint in joints.values() for link in (joint.parent, joint.child)]
    if len((declared | {link for _, link in named}) - joints.keys()) < 2:
        return
    folded = {link.lower(): link for link in sorted(declared)}
    for joint, link in named:
        if link not in declared:
            nearest = get_close_matches(link.lower(), folded, n=1)
            meant = f" Did you mean '{folded[nearest[0]]}'?" if nearest else ""
            yield (
                f"joint '{joint.name}' names the link '{link}', which {path.name} does not declare, and its tree "
                f"is in pieces. What is not joined to the arm is left out.{meant} Mend the URDF."
            )


def _solid(element: Element, packages: Packages, colours: Mapping[str | None, Triple | None]) -> Solid | None:
    """A <collision> or <visual>, unless it is empty."""
    shape = element.find("geometry/*")
    if shape is None:
        return None
    given, file = shape.attrib, ""
    kind: Literal["box", "cylinder", "capsule", "sphere", "mesh"]
    match shape.tag.rpartition(":")[2]:
        case "box":
            kind, size = "box", _numbers(given, "size", (0.0, 0.0, 0.0))
        case "sphere":
            kind, size = "sphere", (2 * _numbers(given, "radius", (0.0,))[0],) * 3
        case "cylinder" | "capsule" as tag:
            width = 2 * _numbers(given, "radius", (0.0,))[0]
            kind = "cylinder" if tag == "cylinder" else "capsule"
            size = (width, width, *_numbers(given, "length", (0.0,)))
        case "mesh":
            one = len(given.get("scale", "").split()) == 1
            kind, size = (
                "mesh",
                _numbers(given, "scale", (1.0,)) * 3 if one else _numbers(given, "scale", (1.0,) * 3),
            )
            file = given.get("filename", "")
            file = str(packages.file(file) or file)
        case other:
            raise InputError(f"<{other}> is not a box, cylinder, capsule, sphere or mesh.")
    if not any(size):
        return None
    material = element.find("material")
    return Solid(
        kind=kind,
        size=(size[0], size[1], size[2]),
        pose=placement_of(_origin(element)),
        file=file,
        colour=None if material is None else _colour(material) or colours.get(material.get("name")),
    )


def _colour(material: Element) -> Triple | None:
    try:
        red, green, blue, _ = _numbers(_attributes(material, "color"), "rgba", (-1.0,) * 4)
    except InputError:
        return None
    return (red, green, blue) if 0 <= min(red, green, blue) <= max(red, green, blue) <= 1 else None


def _joint(element: Element) -> UrdfJoint:
    kind = element.get("type", "").strip()
    if kind not in _KINDS:
        raise InputError(unknown_name("type", kind, _KINDS))
    parent, child = (_attributes(element, tag).get("link") for tag in ("parent", "child"))
    if not (parent and child and element.get("name")):
        raise InputError('it needs a name, a <parent link="..."/> and a <child link="..."/>.')
    limit = _attributes(element, "safety_controller") | _attributes(element, "limit")
    mimic = _attributes(element, "mimic")
    return UrdfJoint(
        name=element.get("name", ""),
        kind=kind,
        parent=parent,
        child=child,
        origin=_origin(element),
        axis=np.array(_numbers(_attributes(element, "axis"), "xyz", (1.0, 0.0, 0.0))),
        limit={
            key: _numbers(limit, key, (0.0,), finite=False)[0]
            for key in ("lower", "upper", "velocity", "effort", "soft_lower_limit", "soft_upper_limit")
            if limit.get(key, "").strip()
        },
        mimic=Mimic(
            leader=mimic["joint"],
            multiplier=_numbers(mimic, "multiplier", (1.0,))[0],
            offset=_numbers(mimic, "offset", (0.0,))[0],
        )
        if mimic.get("joint")
        else None,
    )


def _inertia(link: Element) -> Inertia:
    """A link's inertia. An unreadable <inertial> counts as missing, since velocity control does not need it."""
    inertial = link.find("inertial")
    if inertial is None:
        return Inertia()
    entries = _attributes(inertial, "inertia")
    try:
        (mass,) = _numbers(_attributes(inertial, "mass"), "value", (0.0,))
        xx, yy, zz, xy, xz, yz = (
            _numbers(entries, key, (0.0,))[0] for key in ("ixx", "iyy", "izz", "ixy", "ixz", "iyz")
        )
        origin = _origin(inertial)
    except InputError:
        return Inertia()
    return moved(Inertia(mass=mass, tensor=(xx, yy, zz, xy, xz, yz)), origin) if mass > 0 else Inertia()


def _origin(element: Element) -> Matrix:
    origin, zeros = _attributes(element, "origin"), (0.0, 0.0, 0.0)
    return pose_of_rpy((*_numbers(origin, "xyz", zeros), *_numbers(origin, "rpy", zeros)))


def _attributes(element: Element, tag: str) -> dict[str, str]:
    """Of a repeated element the first counts, as in ROS; later ones only fill its gaps."""
    return {key: value for child in reversed(element.findall(tag)) for key, value in child.items()}


def _numbers(
    attributes: Mapping[str, str], key: str, default: tuple[float, ...], *, finite: bool = True
) -> tuple[float, ...]:
    text = attributes.get(key, "").strip()
    if not text:
        return default
    try:
        numbers = tuple(map(float, text.split()))
    except ValueError:
        numbers = ()
    if len(numbers) != len(default) or any(math.isnan(n) or (finite and math.isinf(n)) for n in numbers):
        wanted = "a number" if len(default) == 1 else f"{len(default)} numbers with spaces between them"
        raise InputError(f'{key}="{text[:80]}" must be {wanted}.')
    return numbers
