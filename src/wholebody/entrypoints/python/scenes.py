"""Loads a scene."""

from os import PathLike
from pathlib import Path

from wholebody.adapters.files.scene_file import read_scene
from wholebody.domain.core.errors import InputError
from wholebody.domain.world.scene import Scene


def load_scene(path: str | PathLike[str]) -> Scene:
    """The scene in a scene file, that of a ROS map's YAML file, or a built-in one by its name."""
    if not isinstance(path, str | PathLike):
        raise InputError(f"load_scene takes a file's path, not {path!r}.")
    return read_scene(path if isinstance(path, str) else Path(path))


def told_of(scene: Scene | None) -> Scene | None:
    """What a controller may know of a caller's `scene` argument."""
    if scene is not None and not isinstance(scene, Scene):
        raise InputError(f"scene must be what load_scene returns, not {scene!r}.")
    return scene and scene.told()
