"""Draws the README's animation: runs the README's job in simulation, and renders its recording with MuJoCo.

    MUJOCO_GL=egl python docs/animate.py [RUN]

Given the folder of such a run, it only draws. Every pose is the recording's, and every solid the scene's. The
built-in robot has no meshes, so its bodywork is drawn here, round its joints. Mesa's EGL needs no GPU or display.
"""

import re
import sys
import tempfile
from contextlib import chdir
from itertools import pairwise
from pathlib import Path

import mujoco
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter1d

from wholebody import load_robot
from wholebody.adapters.recording.reader import read_run
from wholebody.adapters.recording.stored_scene import scene_of
from wholebody.application.missions.mission import Record
from wholebody.domain.core.geometry import quaternion_of

DOCS = Path(__file__).resolve().parent
WIDTH, HEIGHT, QUALITY = 768, 432, 62
FRAME_RATE = 12  # Hz
SPEED_UP = {"reach": 2, "brush": 8, "servo": 1}
CAMERA_SMOOTHING = 7  # frames
#: Where the camera is at the start, and at the wall: azimuth (°), elevation (°) and distance (m).
WIDE, CLOSE = np.array([42, -22, 5.2]), np.array([132, -17, 3.5])
#: These would hide the robot, so they are cut down to a sill.
CUT_AWAY, SILL = ("south wall", "west wall"), 0.12  # m
SEEN_THROUGH = ("wall left of the door", "wall right of the door", "lintel")
TRAIL_STRIDE = 20  # ticks
BLACK, STEEL, BLUE, YELLOW = ".13 .13 .15 1", ".8 .82 .85 1", ".36 .64 .86 1", ".98 .76 .1 1"
WALL, GLASS, WOOD, GREEN = ".93 .91 .87 1", ".8 .88 .98 .28", ".72 .52 .32 1", ".15 .6 .35 1"


def words(values):
    return " ".join(f"{value:g}" for value in values)


def box(size, centre, colour):
    return f'<geom type="box" size="{words(np.divide(size, 2))}" pos="{words(centre)}" rgba="{colour}"/>'


def tube(start, end, radius, colour):
    return f'<geom type="cylinder" fromto="{words([*start, *end])}" size="{radius}" rgba="{colour}"/>'


def housing(low, high, radius, x=0.0):
    """A joint's drum along z, with a blue cap at each end."""
    cap = tube((x, 0, low - 0.012), (x, 0, high + 0.012), 0.9 * radius, BLUE)
    return tube((x, 0, low), (x, 0, high), radius, STEEL) + cap


def bodywork():
    """Of `ridgeback-ur10`: the base's, and then each joint's, in its own frame."""
    wheels = [(x, side) for x in (-0.319, 0.319) for side in (-1, 1)]
    base = [
        box((0.8, 0.54, 0.2), (0, 0, 0.16), BLACK),
        box((0.42, 0.68, 0.15), (0, 0, 0.17), YELLOW),
        box((0.82, 0.56, 0.05), (0, 0, 0.225), YELLOW),
        box((0.76, 0.62, 0.025), (-0.02, 0, 0.295), BLACK),
        box((0.66, 0.5, 0.02), (-0.02, 0, 0.27), BLACK),
        *(tube((x, 0.27 * s, 0.076), (x, 0.33 * s, 0.076), 0.076, BLACK) for x, s in wheels),
        *(tube((x, 0.27 * s, 0.076), (x, 0.335 * s, 0.076), 0.042, STEEL) for x, s in wheels),
        tube((0.393, 0, 0.25), (0.393, 0, 0.3), 0.03, ".95 .45 .1 1"),
        box((0.26, 0.3, 0.33), (0.23, 0.01, 0.47), ".3 .32 .36 1"),
        box((0.36, 0.44, 0.24), (-0.17, 0, 0.43), STEEL),
        tube((-0.25, -0.12, 0.55), (-0.25, -0.12, 0.58), 0.025, ".85 .1 .1 1"),
        tube((0.27, 0.01, 0.635), (0.27, 0.01, 0.7), 0.085, BLACK),
    ]
    return [
        "".join(base),
        housing(-0.08, 0.075, 0.075),
        housing(0.06, 0.25, 0.075)
        + tube((0, 0, 0.17), (-0.612, 0, 0.17), 0.054, STEEL)
        + housing(0.11, 0.235, 0.062, x=-0.612),
        housing(-0.01, 0.1, 0.06)
        + tube((0, 0, 0.045), (-0.572, 0, 0.045), 0.043, STEEL)
        + housing(-0.005, 0.105, 0.046, x=-0.572),
        tube((0, 0.055, 0), (0, -0.06, 0), 0.046, STEEL) + housing(-0.05, 0.035, 0.044),
        tube((0, -0.055, 0), (0, 0.06, 0), 0.046, STEEL) + housing(-0.05, 0.035, 0.044),
        tube((0, 0, -0.03), (0, 0, 0.04), 0.043, BLACK)
        + tube((0, 0, 0.04), (0, 0, 0.25), 0.016, STEEL)
        + tube((0, 0, 0.24), (0, 0, 0.26), 0.052, BLACK)
        + tube((0, 0, 0.26), (0, 0, 0.29), 0.05, YELLOW),
    ]


def solid(obstacle):
    (x, y, z), (length, width, height) = obstacle.position, obstacle.size
    if obstacle.kind == "cylinder":
        return tube((x, y, z - height / 2), (x, y, z + height / 2), length / 2, GREEN)
    if obstacle.name in CUT_AWAY:
        return box((length, width, SILL), (x, y, SILL / 2), WALL)
    colour = GLASS if obstacle.name in SEEN_THROUGH else WALL if "wall" in obstacle.name else WOOD
    return box(obstacle.size, obstacle.position, colour)


def model_of(scene):
    bodies = "".join(f'<body mocap="true">{geoms}</body>' for geoms in bodywork())
    return mujoco.MjModel.from_xml_string(f"""
    <mujoco>
      <statistic extent="6" center="2.2 0 1"/>
      <visual>
        <global offwidth="{WIDTH}" offheight="{HEIGHT}" fovy="40"/>
        <quality shadowsize="2048" offsamples="4" numslices="20" numstacks="2" numquads="1"/>
        <headlight ambient=".46 .46 .46" diffuse=".3 .3 .3" specular="0 0 0"/>
      </visual>
      <asset>
        <texture type="skybox" builtin="flat" rgb1="1 1 1" rgb2="1 1 1" width="8" height="8"/>
        <texture name="tiles" type="2d" builtin="checker" rgb1=".7 .73 .76" rgb2=".66 .69 .73"
                 width="256" height="256"/>
        <material name="tiles" texture="tiles" texuniform="true" texrepeat="2 2"/>
      </asset>
      <worldbody>
        <light directional="true" pos="2.2 -2 6" dir="0.12 0.4 -1" diffuse=".42 .41 .39" specular=".1 .1 .1"/>
        <geom type="plane" size="4.35 2.6 1" pos="2.25 0 0" material="tiles"/>
        {"".join(map(solid, scene.obstacles))}{bodies}
      </worldbody>
    </mujoco>""")


def draw_trail(scene, points):
    for start, end in pairwise(points):
        geom, kind = scene.geoms[scene.ngeom], mujoco.mjtGeom.mjGEOM_CAPSULE
        mujoco.mjv_initGeom(geom, kind, np.zeros(3), np.zeros(3), np.zeros(9), np.array([0.05, 0.45, 0.8, 1]))
        mujoco.mjv_connector(geom, kind, 0.007, start, end)
        scene.ngeom += 1


def captioned(pixels, text, speed):
    image = Image.fromarray(pixels)
    pen, font = ImageDraw.Draw(image), ImageFont.load_default(18)
    pen.rectangle((0, HEIGHT - 32, WIDTH, HEIGHT), fill="#20242a")
    pen.text((12, HEIGHT - 16), text, font=font, anchor="lm")
    pen.text((WIDTH - 12, HEIGHT - 16), f"simulated, at {speed}x speed", "#aab", font=font, anchor="rm")
    return image


def frames_of(run):
    robot, columns = load_robot("ridgeback-ur10"), run.columns
    qs = Record(columns, run.phases).configurations(robot)
    tool = np.column_stack([columns[f"tool_{axis}"] for axis in "xyz"])
    missions = {step["number"]: step["mission"] for step in run.steps}
    names = np.array([missions[number] for number in np.maximum.accumulate(columns["step"]).clip(1)])
    shown_at = np.cumsum([run.header["dt"] / SPEED_UP[name] for name in names])
    ticks = shown_at.searchsorted(np.arange(0, shown_at[-1], 1 / FRAME_RATE))
    touching = np.flatnonzero(run.phases == "spiral")[::TRAIL_STRIDE]
    centres = gaussian_filter1d((tool + qs[:, :3] * (1, 1, 0))[ticks] / 2, CAMERA_SMOOTHING, axis=0)
    nearness = gaussian_filter1d(
        (columns["t"][ticks] > run.summary["steps"][1]["start_s"]) * 1.0, CAMERA_SMOOTHING
    )

    model = model_of(scene_of(run.header))
    data, camera = mujoco.MjData(model), mujoco.MjvCamera()
    with mujoco.Renderer(model, HEIGHT, WIDTH) as renderer:
        for tick, centre, near in zip(ticks, centres, nearness, strict=True):
            x, y, yaw = qs[tick, :3]
            data.mocap_pos[0], data.mocap_quat[0] = (x, y, 0), (np.cos(yaw / 2), 0, 0, np.sin(yaw / 2))
            for body, pose in enumerate(robot.joint_frames(qs[tick]), start=1):
                data.mocap_pos[body], data.mocap_quat[body] = pose[:3, 3], np.roll(quaternion_of(pose), 1)
            mujoco.mj_forward(model, data)
            camera.lookat = (centre[0], centre[1], 0.55)
            camera.azimuth, camera.elevation, camera.distance = WIDE + near * (CLOSE - WIDE)
            renderer.update_scene(data, camera)
            draw_trail(renderer.scene, tool[touching[touching <= tick]])
            force = columns["contact_force"][tick]
            felt = f"    {force:.0f} N" if names[tick] == "brush" and force > 3 else ""
            yield captioned(renderer.render(), f"job.{names[tick]}(...){felt}", SPEED_UP[names[tick]])


def readme_run():
    blocks = re.findall(r"```python\n(.*?)```", (DOCS.parent / "README.md").read_text(), re.DOTALL)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        exec(next(block for block in blocks if "Job" in block), {})
        return read_run(*Path("runs").iterdir())


if __name__ == "__main__":
    first, *rest = frames_of(read_run(Path(sys.argv[1])) if sys.argv[1:] else readme_run())
    # Every frame is a key frame: coding only the changes leaves blotches on the floor.
    coding = {"quality": QUALITY, "method": 6, "kmax": 1}
    first.save(DOCS / "job.webp", save_all=True, append_images=rest, duration=1000 // FRAME_RATE, **coding)
