"""ROS occupancy maps: a YAML file and the image that it names, read as nav2's map_server reads them."""

import io
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np
import yaml
from attrs import frozen
from numpy.typing import NDArray
from PIL import Image

from wholebody.adapters.files.tables import structure
from wholebody.adapters.files.text import MEGABYTE, read_bytes, read_text
from wholebody.adapters.files.units import TURN, as_degrees
from wholebody.domain.core.arrays import Triple
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.settings import REQUIRED, setting
from wholebody.domain.world.walls import Walls, rectangles_of

MAX_YAML_BYTES, MAX_IMAGE_BYTES = MEGABYTE // 10, 100 * MEGABYTE
MAX_CELLS, MAX_WALLS = 25_000_000, 100_000
# More edges between free and occupied cells than this cannot be merged in a moment.
_MOST_EDGES = 4_000_000
_COARSEST = 2.0  # m
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
_FULL, _PERCENT = 255, 100

Cells = NDArray[np.bool_]


@frozen(kw_only=True)
class _MapKeys:
    image: str = setting(REQUIRED, "", "It names the PGM or PNG file.")
    resolution: float = setting(REQUIRED, "m", "It is a cell's side.", least=0.001)
    origin: Triple = setting(REQUIRED, "", "It is x, y and yaw of the lower left corner.")
    occupied_thresh: float = setting(0.65, "", "", least=0, most=1)
    free_thresh: float = setting(0.25, "", "", least=0, most=1)
    negate: bool | int = False
    mode: Literal["trinary", "scale", "raw"] = "trinary"

    def __attrs_post_init__(self) -> None:
        if self.resolution > _COARSEST:
            raise InputError(
                f"resolution is {self.resolution:g} m a cell, which looks like centimetres or millimetres. "
                "Write it in metres."
            )
        if abs(self.origin[2]) > TURN:
            raise InputError(f"origin: its third number is the yaw, and {as_degrees(self.origin[2])}")
        if self.free_thresh > self.occupied_thresh:
            raise InputError(f"free_thresh must be at most occupied_thresh ({self.occupied_thresh:g}).")


def read_map(path: Path, *, height: float, unknown_is_wall: bool) -> Walls:
    """The map's occupied cells, and its unknown ones if asked, as walls of that `height` (m)."""
    keys = _keys_of(path)
    image = path.parent / keys.image
    occupied, free = _classified(keys, *_pixels_of(image, path))
    # An image's first row is the map's last.
    walled = (~free if unknown_is_wall else occupied)[::-1]
    edges = np.count_nonzero(walled[:, 1:] != walled[:, :-1]) + np.count_nonzero(walled[1:] != walled[:-1])
    if edges > _MOST_EDGES or len(rectangles := rectangles_of(walled)) > MAX_WALLS:
        raise InputError(
            f"{image}: its occupied cells make more than {MAX_WALLS:,} walls, the limit. Crop the map, clean up "
            "its specks, or save it at a coarser resolution."
        )
    return Walls(origin=keys.origin, resolution=keys.resolution, height=height, packed=rectangles.tobytes())


def _keys_of(path: Path) -> _MapKeys:
    if path.suffix.lower() in (".pgm", ".png", ".bmp"):
        raise InputError(
            f"{path}: it is an image. Name the map's YAML file, which gives its scale and origin."
        )
    text = read_text(path, max_bytes=MAX_YAML_BYTES)
    try:
        # OpenCV begins its files with a directive that is not YAML.
        content = yaml.safe_load(text.removeprefix("%YAML:1.0").replace("\t", " ").replace("\xa0", " "))
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise InputError(f"{path}: it is not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: it is not a ROS map. It needs the keys image, resolution and origin.")
    # Like map_server, ignore what other tools add.
    known = {key: content[key] for key in attrs.fields_dict(_MapKeys) if key in content}
    for key in known.keys() - {"image", "mode"}:
        value = known[key]
        known[key] = [_number(item) for item in value] if isinstance(value, list) else _number(value)
    if isinstance(known.get("mode"), str):
        known["mode"] = known["mode"].lower()
    return structure(known, _MapKeys, source=str(path))


def _number(value: Any) -> Any:
    """PyYAML takes 5e-2 for text, where map_server's parser reads a number."""
    with suppress(ValueError):
        return float(value.replace("−", "-")) if isinstance(value, str) else value
    return value


def _pixels_of(path: Path, named_in: Path) -> tuple[NDArray[np.uint16], NDArray[np.uint8] | None]:
    """The sum of each pixel's red, green and blue, each up to 255, and its alpha if it has one."""
    try:
        data = read_bytes(path, MAX_IMAGE_BYTES)
    except InputError as error:
        raise InputError(f"{named_in}: image: {error}") from None
    too_large = f"{path}: it has more than {MAX_CELLS:,} cells, the limit. Crop it, or save it coarser."
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(io.BytesIO(data), formats=_FORMATS) as image,
        ):
            if image.width * image.height > MAX_CELLS:
                raise InputError(too_large)
            if image.mode.startswith("I"):  # 16 bits
                return (np.asarray(image) // 257 * 3).astype(np.uint16), None
            if image.mode == "L" and not image.has_transparency_data:
                return np.asarray(image, dtype=np.uint16) * 3, None
            pixels = np.asarray(image.convert("RGBA"))
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(too_large) from None
    except (OSError, ValueError, SyntaxError):
        raise InputError(
            f"{path}: it is damaged, or not an image. Save the map again as PGM or PNG."
        ) from None
    return pixels[..., :3].sum(axis=2, dtype=np.uint16), pixels[..., 3]


def _classified(
    keys: _MapKeys, sums: NDArray[np.uint16], alpha: NDArray[np.uint8] | None
) -> tuple[Cells, Cells]:
    """The occupied cells and the free ones. The rest are unknown, and so is a transparent pixel.

    A raw pixel is an occupancy in percent. The thresholds divide that, too.
    """
    shade = np.arange(3 * _FULL + 1) / (3 * _FULL)
    if keys.mode == "raw":
        percent = np.round(shade * _FULL)
        occupancy = np.where(percent <= _PERCENT, percent / _PERCENT, np.nan)
    else:
        occupancy = shade if keys.negate else 1 - shade
    occupied = occupancy > keys.occupied_thresh
    free = occupancy < keys.free_thresh if keys.mode == "trinary" else occupancy <= keys.occupied_thresh
    if alpha is None or keys.mode == "raw":
        return occupied[sums], free[sums]
    opaque = alpha >= (_FULL if keys.mode == "scale" else _FULL / 2)
    return occupied[sums] & opaque, free[sums] & opaque
