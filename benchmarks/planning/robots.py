"""The robots that the benchmarks need beside the built-in ones, written as a user's files."""

import math
from importlib.resources import files
from pathlib import Path

# Franka's published figures: Craig's a, d and α of each joint, then its range, speed and acceleration.
_PANDA = (
    (0, 0.333, 0, -2.8973, 2.8973, 2.175, 15), (0, 0, -1, -1.7628, 1.7628, 2.175, 7.5),
    (0, 0.316, 1, -2.8973, 2.8973, 2.175, 10), (0.0825, 0, 1, -3.0718, -0.0698, 2.175, 12.5),
    (-0.0825, 0.384, -1, -2.8973, 2.8973, 2.61, 15), (0, 0, 1, -0.0175, 3.7525, 2.61, 20),
    (0.088, 0, 1, -2.8973, 2.8973, 2.61, 20),
)  # fmt: skip
_INERTIAL = '<inertial><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>'
_PRESETS = Path(str(files("wholebody.presets") / "robots"))


def panda(folder: Path, base: str) -> Path:
    """With its hand's tool point, on a base with the default limits. It has no self-collision."""
    parts = [f'<link name="link0">{_INERTIAL}</link>']
    for k, (a, d, quarters, lower, upper, speed, _) in enumerate(_PANDA, 1):
        parts.append(
            f'<link name="link{k}">{_INERTIAL}</link><joint name="joint{k}" type="revolute">'
            f'<parent link="link{k - 1}"/><child link="link{k}"/><axis xyz="0 0 1"/>'
            f'<origin xyz="{a} {-d * quarters} {0 if quarters else d}" rpy="{quarters * math.pi / 2} 0 0"/>'
            f'<limit lower="{lower}" upper="{upper}" velocity="{speed}" effort="87"/></joint>'
        )
    (folder / "panda.urdf").write_text(f'<robot name="panda">{"".join(parts)}</robot>')
    wheels = "wheel_radius = 0.1\ntrack = 0.45\n" if base == "differential" else ""
    return _written(
        folder / f"panda-{base}.toml",
        'rate = 40\n[arm]\nurdf = "panda.urdf"\ntool = "link7"\ntool_offset = [0, 0, 0.2104, 0, 0, -0.7854]\n'
        "mount = [0.1, 0, 0.38, 0, 0, 0]\nhome = [0, -0.3, 0, -2.2, 0, 2, 0.7854]\n"
        f'max_acceleration = {[row[-1] for row in _PANDA]}\n[base]\ntype = "{base}"\n{wheels}'
        "footprint = { radius = 0.3, height = 0.38 }\n",
    )


def jackal(folder: Path) -> Path:
    """A base of a Jackal's size and speed with one laser, and a short arm that stays above it."""
    panda(folder, "planar")
    return _written(
        folder / "jackal.toml",
        '[arm]\nurdf = "panda.urdf"\ntool = "link3"\nmount = [0, 0, 0.25, 0, 0, 0]\nhome = [0, 0, 0]\n'
        'link_radii = 0.05\n[base]\ntype = "skid-steer"\nwheel_radius = 0.098\ntrack = 0.376\nwheelbase = 0.262\n'
        "max_speed = 2.0\nmax_acceleration = 2.0\nmax_yaw_acceleration = 4.0\nmass = 17.0\n"
        "footprint = { length = 0.508, width = 0.43, height = 0.25 }\n[[laser]]\nposition = [0.12, 0, 0.3]\n",
    )


def husky(folder: Path) -> Path:
    """The UR5e on a differential base of a Husky's size."""
    arm = _preset("kairos-ur5e").partition("[base]")[0].replace("0.68862", "0.39")
    return _written(
        folder / "husky.toml",
        f'{arm}[base]\ntype = "differential"\nwheel_radius = 0.165\ntrack = 0.555\nmass = 50.0\n'
        "footprint = { length = 0.99, width = 0.67, height = 0.39 }\n[[laser]]\nposition = [0.5, 0, 0.25]\n",
    )


def gen3_with_a_laser(folder: Path) -> Path:
    """The built-in one has none, and so could not see a hidden box."""
    return _written(folder / "gen3.toml", _preset("mecanum-gen3") + "[[laser]]\nposition = [0.29, 0, 0.2]\n")


def _preset(name: str) -> str:
    return (_PRESETS / f"{name}.toml").read_text().replace('urdf = "', f'urdf = "{_PRESETS}/')


def _written(path: Path, text: str) -> Path:
    path.write_text(text)
    return path
