"""Takes a column's name apart: what it is of, which component it holds, and in what unit."""

import math
import re

from attrs import frozen

#: How many of each unit make a second, a metre or a radian.
TIMES = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microsecond", "microseconds"), 1e6),
    **dict.fromkeys(("ns", "nsec", "nsecs", "nanos", "nanosec", "nanosecond", "nanoseconds"), 1e9),
    "min": 1 / 60,
}
LENGTHS = {
    **{
        name: count
        for short, long, count in (("", "", 1.0), ("c", "centi", 1e2), ("m", "milli", 1e3))
        for name in (f"{short}m", *(long + metre for metre in ("metre", "metres", "meter", "meters")))
    },
    **dict.fromkeys(("in", "inch", "inches"), 1 / 0.0254),
    **dict.fromkeys(("ft", "feet"), 1 / 0.3048),
    **{"um": 1e6, "μm": 1e6},
}
ANGLES = {
    **dict.fromkeys(("rad", "radian", "radians"), 1.0),
    **dict.fromkeys(("deg", "degree", "degrees", "°"), 180 / math.pi),
}
UNITS = TIMES | LENGTHS | ANGLES

XYZ, XYZW, RPY = ("x", "y", "z"), ("x", "y", "z", "w"), ("roll", "pitch", "yaw")


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


POSITION_WORDS = _words("p t pos position positions trans translation loc location point coord xyz")
QUATERNION_WORDS = _words("q qu quat quaternion")
VECTOR_WORDS = _words("rotvec rv rvec vec vector helical rodrigues axisangle aa")
ROTATION_WORDS = (
    QUATERNION_WORDS
    | VECTOR_WORDS
    | _words(
        "r o e rot rotation ori orient orientation att attitude euler eul ang angle angles axis theta rpy"
    )
)
#: Of quantities that have an x, a y and a z, and are no pose.
OTHER_WORDS = _words(
    "v w a f d dd dot vel velocity speed rate twist linear angular omega acc accel acceleration jerk force torque "
    "moment wrench gyro mag bias cov covariance var std sigma err error"
)
#: Words that do not tell one body from another.
FILLERS = _words("pose field tool tcp ee eef")
TIME_WORDS = _words("t ts time times timestamp timestamps stamp datetime elapsed")

_PREFIXES = POSITION_WORDS | ROTATION_WORDS | OTHER_WORDS | FILLERS
_HAMILTON = {"i": "x", "j": "y", "k": "z", "r": "w", "s": "w"}
_NO_UNIT = ("", "-", "1")
_BRACKETED = re.compile(r"(.*?)[\[({]([^\[({\])}]*?)[\])}]?\s*")
_TOKEN = re.compile(r"\d+|°|[^\W\d_]+")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_LONGEST = 300  # characters of a name


@frozen(kw_only=True)
class Column:
    """`/ee/position/x [mm]` has the `stem` (ee, position), the `part` x and the `unit` mm.

    A part is an axis, w, roll, pitch, yaw, an index, or empty. `index` counts the file's columns from 0.
    """

    index: int
    name: str
    stem: tuple[str, ...]
    part: str
    unit: str

    @property
    def is_time(self) -> bool:
        if self.part or OTHER_WORDS.intersection(self.stem):
            return False
        return bool(TIME_WORDS.intersection(self.stem[-2:])) or (not self.stem and self.unit in TIMES)

    @property
    def is_frame(self) -> bool:
        return not self.part and self.stem in (("frame",), ("frames",), ("frame", "number"))


def column_of(index: int, name: str) -> Column:
    """`X [mm]`, `x (mm)`, `x/mm`, `x_mm` and `x in mm` are alike, as are `qx`, `q.x`, `quatX` and `x_quat`."""
    text, unit = name.strip("'\" \t\u200b\ufeff:")[-_LONGEST:], ""
    bracketed = _BRACKETED.fullmatch(text)
    # Brackets may also hold a component, as in `pose[3]` or `Position (X)`.
    if bracketed and not re.fullmatch(r"[xyzwXYZW]|\d+", bracketed[2]):
        text, unit = bracketed[1], unit_of(bracketed[2])
    elif bracketed and re.fullmatch(r"q_?[xyzw]\s*", bracketed[1].lower()):
        text = bracketed[1]
    if not re.fullmatch(r"[A-Za-z]{1,4}", text):
        text = _CAMEL.sub(" ", text)
    words = [half for word in _TOKEN.findall(text.lower()) for half in _unglued(word)]
    if not unit and words and words[-1] in UNITS and (len(words) > 1 or len(words[0]) > 2):
        unit = words.pop()
        if words[-1:] == ["in"]:
            words.pop()
    at = _part_at(words)
    part = "" if at is None else words.pop(at)
    if part and unit in TIMES:  # Such as z_min.
        words, unit = [*words, unit], ""
    return Column(index=index, name=name, stem=tuple(words), part=part, unit=unit)


def unit_of(text: str) -> str:
    unit = text.lower().strip("[](){} ").removeprefix("in ")
    return "" if unit in _NO_UNIT else unit


def _unglued(word: str) -> tuple[str, ...]:
    if word[:-1] in QUATERNION_WORDS and word[-1] in _HAMILTON:
        return word[:-1], _HAMILTON[word[-1]]
    if word[-1] in XYZW and word[:-1] in _PREFIXES:
        return word[:-1], word[-1]
    if word[0] in XYZW and len(word) > 3 and word[1:] in _PREFIXES:
        return word[1:], word[0]
    return (word,)


def _part_at(words: list[str]) -> int | None:
    last = len(words) - 1
    if last > 0 and words[-2] in RPY and words[-1] in XYZ:  # As in `Yaw_Z`.
        del words[-1]
        return last - 1
    # In `x_w`, the w names a frame.
    if words[-1:] == ["w"] and not (last and words[-2] in XYZ):
        return last
    for wanted in (RPY, XYZ, ("w",)):
        if found := [at for at, word in enumerate(words) if word in wanted]:
            return last if words[last] in (*RPY, *XYZ) else found[-1]
    return last if last > 0 and words[last].isdigit() else None
