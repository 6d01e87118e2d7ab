"""Reads from MoveIt's SRDF which links need no check against each other."""

from collections.abc import Callable, Collection
from pathlib import Path

from wholebody.adapters.files.robot.xacro_file import expand_xacro
from wholebody.adapters.files.robot.xml_tree import parse_xml
from wholebody.adapters.files.text import MEGABYTE, read_text
from wholebody.domain.core.errors import InputError

MAX_SRDF_BYTES = 20 * MEGABYTE


def read_disabled_pairs(
    path: Path, links: Collection[str], warn: Callable[[str], None]
) -> set[frozenset[str]]:
    """The pairs of `links` that the file disables, and does not enable again."""
    text = read_text(path, max_bytes=MAX_SRDF_BYTES)
    if path.suffix.lower() == ".xacro":
        text, _ = expand_xacro(text, path, arguments={}, packages={})
    robot = parse_xml(text, path)
    if robot.tag != "robot" or robot.find("link") is not None:
        raise InputError(f"{path}: it is not an SRDF, whose <robot> holds <disable_collisions> elements.")

    def pairs(tag: str) -> set[frozenset[str]]:
        return {frozenset((pair.get("link1", ""), pair.get("link2", ""))) for pair in robot.findall(tag)}

    loners = [element.get("link", "") for element in robot.findall("disable_default_collisions")]
    disabled = {frozenset((loner, link)) for loner in loners for link in links} - pairs("enable_collisions")
    disabled |= pairs("disable_collisions")
    known = {pair for pair in disabled if all(link in links for link in pair)}
    if not known:
        warn(f"arm.srdf: {path.name} disables no pair of this URDF's links. Check that it is for this robot.")
    return known
