"""One motion, written as each tool writes it, reads back as that motion."""

from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from wholebody import InputError
from wholebody.adapters.files.waypoints.waypoint_file import read_waypoints

SAMPLES = Path(__file__).parent / "samples"
TIMES = np.array([0.0, 4.25, 8.0])
POSITIONS = np.array([[1.0, 0.0, 0.7], [1.2, 0.1, 0.8], [1.4, -0.05, 0.7]])
TURNS = Rotation.from_rotvec([[0.3, 1.2, -0.4], [0.5, 1.0, 0.2], [-2.0, 0.4, 0.9]])
Y_UP = Rotation.from_euler("x", -90, degrees=True)
EPOCH = 1_403_636_580


def fields(k):
    turn, pose, seen = TURNS[k], np.eye(4), Y_UP * TURNS[k] * Y_UP.inv()
    pose[:3, :3], pose[:3, 3] = turn.as_matrix(), POSITIONS[k]
    ns = EPOCH * 10**9 + round(TIMES[k] * 1e9)
    values = {
        "t": TIMES[k], "ms": 1000 * TIMES[k], "epoch": EPOCH + TIMES[k], "ns": ns, "epoch_ms": ns // 10**6,
        "sec": ns // 10**9, "nsec": ns % 10**9, "sim_ns": round(TIMES[k] * 1e9), "late_ns": ns + k * k * 10**7,
        "frame": 1 + round(100 * TIMES[k]), "p": POSITIONS[k], "mm": 1000 * POSITIONS[k], "q": turn.as_quat(),
        "wq": np.roll(turn.as_quat(), 1), "rpy": turn.as_euler("xyz"), "rpy_deg": turn.as_euler("xyz", True),
        "abc": turn.as_euler("ZYX", True), "oat": turn.as_euler("ZYZ", True), "xyz": turn.as_euler("XYZ"),
        "rv": turn.as_rotvec(), "rv_deg": turn.as_rotvec(True), "rows": pose[:3].ravel(), "cols": pose.T.ravel(),
        "r": turn.as_matrix().ravel(), "up_p": Y_UP.apply(POSITIONS[k]), "up_mm": 1000 * Y_UP.apply(POSITIONS[k]),
        "up_q": seen.as_quat(), "up_xyz": seen.as_euler("XYZ", True),
    }  # fmt: skip
    text = {name: ",".join(map(str, np.atleast_1d(value).tolist())) for name, value in values.items()}
    return text | {"date": f"2024/03/01/12:00:{TIMES[k]:09.6f}", "list": [*POSITIONS[k], *turn.as_quat()]}


def each(template, parts="xyz"):
    return ",".join(template.format(part) for part in parts)


def ros(prefix, mark=".", parts="xyzw"):
    return f"{each(f'{prefix}position{mark}{{}}')},{each(f'{prefix}orientation{mark}{{}}', parts)}"


def motive(kind, unit, turn):
    count = len(turn) + 4
    return (
        f"Format Version,1.25,Take Name,a,Take Notes,,Capture Frame Rate,100.000000,Rotation Type,{kind},"
        f"Length Units,{unit},Coordinate Space,Global\n\n,Type{',Rigid Body' * count}{',Rigid Body Marker' * 3}\n"
        f",Name{',wand' * count}{',wand:Marker1' * 3}\n,ID{',9A3F' * count}{',9A3F:1' * 3}\n"
        f",Parent{',' * (count + 3)}\n"
        f",{',Rotation' * len(turn)}{',Position' * 3},Mean Marker Error{',Position' * 3}\n"
        f"Frame,Time (Seconds),{','.join(turn)},X,Y,Z,,X,Y,Z"
    )


def vicon(title, label, names, units):
    return f"{title}\n100\n,,{label},,,,,\nFrame,Sub Frame,{names}\n,,{units}"


ECHO = (
    "header:\n  stamp:\n    sec: {sec}\n    nanosec: {nsec}\n  frame_id: map\npose:\n  position:\n    x: {list[0]}\n"
    "    y: {list[1]}\n    z: {list[2]}\n  orientation:\n    x: {list[3]}\n    y: {list[4]}\n    z: {list[5]}\n"
    "    w: {list[6]}\n---"
)
# A header, a row and what --columns must say.
EXPORTS = {
    "rostopic -p, received late": (
        f"%time,field.header.seq,field.header.stamp,field.header.frame_id,{ros('field.pose.')}",
        "{late_ns},7,{ns},map,{p},{q}", "",
    ),
    "rostopic -p, unstamped in simulation": (
        f"%time,field.header.stamp,{ros('field.pose.')}", "{sim_ns},0,{p},{q}", "",
    ),
    "rostopic -p, odometry": (
        f"%time,field.child_frame_id,{ros('field.pose.pose.')},{each('field.pose.covariance{}', range(36))},"
        f"{each('field.twist.twist.linear.{}')},{each('field.twist.twist.angular.{}')}",
        "{ns},tool,{p},{q}" + ",0" * 42, "",
    ),
    "rostopic -p, transform": (
        f"%time,{each('field.transforms0.transform.translation.{}')},"
        f"{each('field.transforms0.transform.rotation.{}', 'xyzw')}", "{ns},{p},{q}", "",
    ),
    "ros2 echo --csv": ("", "{sec},{nsec},map,{p},{q}", ""),
    "ros2 echo --csv, odometry": ("", "{sec},{nsec},odom,tool,{p},{q}" + ",0.0" * 78, ""),
    "ros2 echo --csv, with covariance": ("", "{sec},{nsec},map,{p},{q}" + ",0.0" * 36, ""),
    "a topic named p": (f"__time,{ros('/p/pose/', '/')}", "{t},{p},{q}", ""),
    "prefixed letters": ("t,x,y,z,tcp_a,tcp_b,tcp_c", "{t},{p},{abc}", "euler=ZYX"),
    "y-up angles": ("t,x,y,z,pitch,yaw,roll", "{t},{up_p},{up_xyz}", "y-up,rx=pitch,ry=yaw,rz=roll,euler=XYZ,deg"),
    "motive, with odd names": (
        motive("Quaternion", "Meters", "XYZW").replace("wand", "wrench").replace("Name,a,", "Name,move z up,"),
        "{frame},{t},{up_q},{up_p},0.0002,1,2,3", "",
    ),
    "motive, without its first column": (
        motive("Quaternion", "Meters", "XYZW").replace("Format Version", "").replace("\nFrame,", "\n,"),
        ",{t},{up_q},{up_p},0.0002,1,2,3", "",
    ),
    "tracker, of a wrench": (
        vicon("Objects", "Global Angle wrench:wrench", "RX,RY,RZ,TX,TY,TZ", "rad,rad,rad,mm,mm,mm"),
        "{frame},0,{rv},{mm}", "",
    ),
    "tracker, of an unknown kind": (
        vicon("Objects", "Global Angle (XYZ) a:a", "RX,RY,RZ,TX,TY,TZ", "rad,rad,rad,mm,mm,mm"),
        "{frame},0,{xyz},{mm}", "euler=XYZ",
    ),
    "ros2 echo": ("", ECHO, ""),
    "bagpy": (
        f"Time,header.seq,header.stamp.secs,header.stamp.nsecs,{ros('pose.')}", "{epoch},1,{sec},{nsec},{p},{q}", "",
    ),
    "rosbag_to_csv": (f"time,{ros('.pose.')}", "{date},{p},{q}", ""),
    "plotjuggler, with another topic": (
        f"__time,/ee/header/stamp,{each('/ee/pose/orientation/{}', ['pitch', 'roll', *'wxy', 'yaw', 'z'])},"
        f"{each('/ee/pose/position/{}')},{each('/ft/wrench/force/{}')}",
        "{epoch},{epoch},0,0,{list[6]},{list[3]},{list[4]},0,{list[5]},{p},,,\n{epoch}1,,,,,,,,,,,,1,2,3", "",
    ),
    "two topics": (f"__time,{ros('/a/', '/')},{ros('/b/', '/')}", "{t},0,0,0,0,0,0,1,{p},{q}", "pose=/b/"),
    "euroc": (
        f"#timestamp, {each(' p_RS_R_{} [m]')},{each(' q_RS_{} []', 'wxyz')},{each(' v_RS_R_{} [m s^-1]')},"
        f"{each(' b_w_RS_S_{} [rad s^-1]')},{each(' b_a_RS_S_{} [m s^-2]')}", "{ns},{p},{wq}" + ",0" * 9, "",
    ),
    "kitti": ("", "{t},{rows}", ""),
    "franka": (f"time,{each('O_T_EE_{}', range(16))},{each('q{}', range(7))}", "{t},{cols}" + ",0" * 7, ""),
    "matrix": (f"t,x,y,z,{each('r{}', [11, 12, 13, 21, 22, 23, 31, 32, 33])}", "{t},{p},{r}", ""),
    "ur rtde": (
        f"timestamp,{each('actual_q_{}', range(6))},{each('actual_TCP_pose_{}', range(6))},"
        f"{each('actual_TCP_speed_{}', range(6))}", "{t}" + ",0" * 6 + ",{p},{rv}" + ",0" * 6, "",
    ),
    "ur": ("t,x,y,z,rx,ry,rz", "{t},{p},{rv}", "rotvec"),
    "kuka": ("time,X,Y,Z,A,B,C,S,T", "{t},{mm},{abc},2,35", "mm,euler=ZYX"),
    "kuka, by roles": ("t,X,Y,Z,A,B,C", "{t},{mm},{abc}", "yaw=A,pitch=B,roll=C,deg,mm"),
    "yaskawa": ("t,X,Y,Z,Rx,Ry,Rz", "{t},{mm},{rpy_deg}", "mm,rpy,deg"),
    "fanuc": ("t,X (mm),Y (mm),Z (mm),W,P,R", "{t},{mm},{rpy_deg}", ""),
    "kawasaki": ("time,X[mm],Y[mm],Z[mm],O,A,T", "{t},{mm},{oat}", ""),
    "abb": ("t,x,y,z,q1,q2,q3,q4", "{t},{mm},{wq}", "wxyz,mm"),
    "camel case": ("timeStamp,posX,posY,posZ,rotW,rotX,rotY,rotZ", "{epoch_ms},{p},{wq}", ""),
    "prefixes": (
        f"time_ms,{each('ee_pos_{}')},{each('ee_quat_{}', 'xyzw')},vx,vy,vz,wx,wy,wz", "{ms},{p},{q}" + ",0" * 6, "",
    ),
    "short": ("stamp,px,py,pz,ox,oy,oz,ow", "{t},{p},{q}", ""),
    "sec and nsec": ("sec,nsec,x,y,z,q.w,q.x,q.y,q.z", "{sec},{nsec},{p},{wq}", ""),
    "yaw first": ("t,x,y,z,Yaw (°),Pitch (°),Roll (°)", "{t},{p},{abc}", ""),
    "hamilton": ("t,x,y,z,qr,qi,qj,qk", "{t},{p},{wq}", ""),
    "q0": ("t,x,y,z,q0,qx,qy,qz", "{t},{p},{wq}", ""),
    "axes named": ("t,x,y,z,Roll_X,Pitch_Y,Yaw_Z", "{t},{p},{rpy}", ""),
    "radians": ("t,x,y,z,roll,pitch,yaw", "{t},{p},{rpy}", ""),
    "rotvec": (f"t,x,y,z,{each('rotvec_{}')}", "{t},{p},{rv}", ""),
    "no header": ("", "9,{ms},{p},{wq}", "_,t[ms],x,y,z,qw,qx,qy,qz"),
    "other words": ("Zeit,Ost,Nord,Hoch,i,j,k,s", "{t},{p},{q}", "t=Zeit,x=Ost,y=Nord,z=Hoch,qx=i,qy=j,qz=k,qw=8"),
    "y-up, stated": ("t,x,y,z,qx,qy,qz,qw", "{t},{up_p},{up_q}", "y-up"),
    "motive": (motive("Quaternion", "Meters", "XYZW"), "{frame},{t},{up_q},{up_p},0.0002,1,2,3\n0,{t}1,,,,,,,,,,,", ""),
    "motive, euler": (motive("XYZ", "Millimeters", "XYZ"), "{frame},{t},{up_xyz},{up_mm},0.2,,,", ""),
    "motive, z-up": (motive("Quaternion", "Meters", "XYZW"), "{frame},{t},{q},{p},0.0002,1,2,3", "z-up"),
    "tracker": (
        vicon("Objects", "Global Angle a:a", "RX,RY,RZ,TX,TY,TZ", "rad,rad,rad,mm,mm,mm"),
        "{frame},0,{rv},{mm}\n0,0", "",
    ),
    "tracker, quaternion": (
        vicon("Objects", "Global Angle (Quaternion) a:a", "RX,RY,RZ,RW,TX,TY,TZ", ",,,,mm,mm,mm"),
        "{frame},0,{q},{mm}", "",
    ),
    "tracker, euler": (
        vicon("Objects", "Global Angle (Euler XYZ) a:a", "RX,RY,RZ,TX,TY,TZ", "rad,rad,rad,mm,mm,mm"),
        "{frame},0,{xyz},{mm}", "",
    ),
    "tracker, two objects": (
        vicon("Objects", "Global Angle cart:cart,,,,,,Global Angle wand:wand", "RX,RY,RZ,TX,TY,TZ,RX,RY,RZ,TX,TY,TZ",
              "rad,rad,rad,mm,mm,mm,rad,rad,rad,mm,mm,mm"), "{frame},0,0,0,0,1,2,3,{rv},{mm}", "pose=wand",
    ),
    "nexus": (vicon("Segments", "S1:Hand", "RX,RY,RZ,TX,TY,TZ", "deg,deg,deg,mm,mm,mm"), "{frame},0,{rv_deg},{mm}", ""),
}  # fmt: skip


def written(tmp_path, header, row):
    path = tmp_path / "path.csv"
    path.write_text("\n".join([header] * bool(header) + [row.format(**fields(k)) for k in range(3)]) + "\n")
    return path


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_reads_as_the_motion_that_it_holds(name, tmp_path):
    header, row, columns = EXPORTS[name]
    waypoints = read_waypoints(written(tmp_path, header, row), columns=columns)
    assert waypoints.times - waypoints.times[0] == pytest.approx(TIMES, abs=1e-6)
    assert waypoints.positions == pytest.approx(POSITIONS)
    assert (Rotation.from_quat(waypoints.quaternions) * TURNS.inv()).magnitude().max() < 1e-9


@pytest.mark.parametrize("name", [name for name in EXPORTS if EXPORTS[name][2] and "-up" not in name])
def test_what_needs_the_option_is_refused_without_it(name, tmp_path):
    with pytest.raises(InputError, match="--columns"):
        read_waypoints(written(tmp_path, *EXPORTS[name][:2]))


@pytest.mark.parametrize(
    "names",
    ["yaw", "heading", "qx,qy,qz", "q0,q1,q2,q3", "euler_x,euler_y,euler_z", "alpha,beta,gamma", "e1,e2,e3",
     "imu_qx,imu_qy,imu_qz,imu_qw", "orientation_0,orientation_1,orientation_2,orientation_3", "rx,ry,rz,angle",
     "roll,pitch", "i,j,k", "nx,ny,nz", "tilt [deg]", "theta_x,theta_y,theta_z", "rot_a,rot_b,rot_c", "qa,qb,qc,qd",
     "dir_x,dir_y,dir_z", "phi_x,phi_y,phi_z", "B [deg]", "angle", "rot"],
)  # fmt: skip
def test_what_looks_like_an_orientation_is_never_dropped_unasked(names, tmp_path):
    path = written(tmp_path, f"t,x,y,z,{names}", "{t},{p}" + ",0.5" * len(names.split(",")))
    with pytest.raises(InputError, match=f"no-orientation.*The columns are: t, x, y, z, {names[0]}"):
        read_waypoints(path)
    assert read_waypoints(path, columns="no-orientation").quaternions is None


@pytest.mark.parametrize(
    "names",
    ["vx,vy,vz,wx,wy,wz", "fx,fy,fz,tx,ty,tz", "q1,q2,q3,q4,q5,q6", "z_min,z_max,yaw_rate", "time_ms,r,g,b"],
)
def test_other_columns_are_left_alone(names, tmp_path):
    waypoints = read_waypoints(
        written(tmp_path, f"t,x,y,z,{names}", "{t},{p}" + ",0.5" * len(names.split(",")))
    )
    assert waypoints.quaternions is None
    assert np.column_stack([waypoints.times, waypoints.positions]) == pytest.approx(np.c_[TIMES, POSITIONS])


@pytest.mark.parametrize(
    ("header", "row", "columns", "message"),
    [
        ("t,x,y,z", "{ms},{p}", "", "--columns ms"),
        ("t,x,y,z", "{sim_ns},{p}", "", "--columns ns"),
        ("t,x,y,z,roll,pitch,yaw", "{t},{p},{rpy_deg}", "", "--columns deg"),
        ("x,y,z", "{mm}", "", "millimetres.*--columns mm"),
        ("t,x,y,z", "{t},{p}", "furlongs", "'furlongs' is not understood"),
        ("t,x,y,z", "{t},{p}", "x=east", "column 'east'"),
        ("t,x,y,z,roll,pitch,yaw", "{t},{p},{rpy}", "y-up", "may turn about y or about z"),
        ("t,x,y,z,qx,qy,qz,qw", "{t},{p},{wq}", "wxyz", "contradicts the names"),
        (motive("ZYX", "Meters", "XYZ"), "{frame},{t},{abc},{p},0,1,2,3", "", "convention is unclear"),
        ("t,x,y,z,child_frame_id", "{t},{p},link{frame}", "", "several frames"),
    ],
)
def test_a_doubt_is_refused_with_the_way_to_settle_it(header, row, columns, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_waypoints(written(tmp_path, header, row), columns=columns)


@pytest.mark.parametrize(
    ("name", "columns", "oriented"),
    [
        *((f"{name}.csv", "", True) for name in
          ("motive_body", "plotjuggler", "quat_quat_x", "rostopic_pose", "rpy_deg_suffix",
        "timestamp", "vicon_tracker")),
        ("tum_groundtruth.txt", "", True), ("tum_noheader.txt", "", True), ("motive_marker_y_up.csv", "", False),
        ("kuka_abc.csv", "euler=ZYX,deg", True), ("robodk_header.csv", "mm,rpy,deg,0.25Hz", True),
        ("no_time.csv", "0.25Hz", False),
    ],
)  # fmt: skip
def test_the_samples_that_were_once_misread(name, columns, oriented):
    waypoints = read_waypoints(SAMPLES / name, columns=columns)
    assert waypoints.times - waypoints.times[0] == pytest.approx([0, 4, 8])
    assert waypoints.positions == pytest.approx(np.array([[1, 0, 0.7], [1.2, 0.1, 0.8], [1.4, 0, 0.7]]))
    assert (waypoints.quaternions is not None) == oriented


def test_a_stated_quaternion_order_overrides_an_assumed_layout(tmp_path):
    path = written(tmp_path, "", "{t},{p},{wq}")
    path.write_text(path.read_text().replace(",", " "))
    turns = Rotation.from_quat(read_waypoints(path, columns="wxyz").quaternions)
    assert (turns * TURNS.inv()).magnitude().max() < 1e-9


def test_poses_in_a_cameras_axes_do_not_send_the_tool_upwards(tmp_path):
    path = tmp_path / "00.txt"
    path.write_text("\n".join(f"1 9e-12 0 5e-17 0 1 0 {-k / 100} 0 0 1 {k / 2}" for k in range(3)))
    with pytest.raises(InputError, match="--columns y-down"):
        read_waypoints(path)
    assert read_waypoints(path, columns="y-down").positions[-1] == pytest.approx([0, 1, 0.02])


@pytest.mark.parametrize(("start", "lost"), [(1.0, [7, 8, 20]), (0.0, [])])
def test_zeros_are_a_lost_body_only_far_from_the_path(start, lost, tmp_path):
    xs = start + np.maximum(np.arange(60) - 30, 0) / 100
    rows = [f"{k / 100},{0 if k in lost else x},0,0" for k, x in enumerate(xs)]
    (tmp_path / "path.csv").write_text("\n".join(["t,x,y,z", *rows]))
    assert read_waypoints(tmp_path / "path.csv").positions[:, 0] == pytest.approx(np.delete(xs, lost))


def test_stamps_in_nanoseconds_need_no_unit():
    assert read_waypoints(SAMPLES / "ns_stamps.csv").times == pytest.approx([0, 4, 8])


def test_a_recording_may_lose_its_body_and_repeat_a_sample(tmp_path):
    rows = [f"{k / 100},{k / 1000},0,1" for k in range(40)]
    rows[5], rows[6], rows[20] = "0.05,,,", "0.06,nan,nan,nan", rows[19]
    (tmp_path / "path.csv").write_text("\n".join(["t,x,y,z", *rows]))
    waypoints = read_waypoints(tmp_path / "path.csv")
    assert waypoints.positions[:, 0] == pytest.approx(np.delete(np.arange(40), [5, 6, 20]) / 1000)
    assert "skipped 3 of its rows" in waypoints.notes[-1]
