import io

import numpy as np
import pytest

from tests.support.running import SHORT, cli, run
from tests.support.spellings import ENCODINGS
from wholebody import InputError
from wholebody.adapters.files.waypoints import waypoint_file
from wholebody.adapters.files.waypoints.waypoint_file import read_waypoints
from wholebody.adapters.recording.export import write_csv

PLAIN = "t,x,y,z\n0,0,0,0\n2.5,0.25,-0.125,0.05\n5,1.5,0,0.1\n"
TABLE = np.array([[0, 0, 0, 0], [2.5, 0.25, -0.125, 0.05], [5, 1.5, 0, 0.1]])
SPELLINGS = {
    "semicolons": PLAIN.replace(",", ";"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 't,x,y,z\n0,0,0,0\n"2,5","0,25","-0,125","0,05"\n5,"1,5",0,"0,1"\n',
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",", " , "),
    "aligned": PLAIN.replace(",", "    "),
    "title": "Tür 3, first try\n# x is ahead\n\n" + PLAIN,
    "excel's separator line": "sep=;\n" + PLAIN.replace(",", ";"),
    "numpy's header": "# " + PLAIN,
    "empty rows": PLAIN.replace("\n", "\n,,,\n\n"),
    "upper case": PLAIN.upper(),
    "no last line end": PLAIN.strip(),
    "reordered, with extras": "z,note,y,t,x\n0,a,0,0,0\n0.05,b,-0.125,2.5,0.25\n0.1,,0,5,1.5\n",
    "units": "t [ms],x [mm],y (cm),z_m\n0,0,0,0\n2500,250,-12.5,0.05\n5000,1500,0,0.1\n",
    "a row of units": "t,x,y,z\ns,mm,mm,mm\n0,0,0,0\n2.5,250,-125,50\n5,1500,0,100\n",
}


def read(tmp_path, content):
    path = tmp_path / "path.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_waypoints(path)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_in_every_encoding_reads_alike(spelling, tmp_path):
    for encode in ENCODINGS.values():
        waypoints = read(tmp_path, encode(SPELLINGS[spelling]))
        assert np.column_stack([waypoints.times, waypoints.positions]) == pytest.approx(TABLE, abs=1e-12)


def test_quaternions_may_flip_sign_and_be_a_little_off(tmp_path):
    text = "t,x,y,z,qw,qx,qy,qz\n0,0,0,1,-0.8,0,-0.6,0\n1,0,0,1,0.808,0,0.606,0\n"
    assert read(tmp_path, text).quaternions == pytest.approx(np.array([[0, 0.6, 0, 0.8]] * 2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("t,x,y,z\n", "no waypoints"),
        ("0,0,0,0\n1,1,1,1\n", "no header"),
        ("t,x,y\n0,0,0\n", "no column z"),
        (PLAIN + "4,0,0,0\n", "row 5: time runs backwards"),
        (PLAIN + "6,nan,0,0\n", "row 5: x is NaN"),
        (PLAIN + "6,0,one,0\n", "row 5: y is 'one'"),
        (PLAIN + "#DIV/0!,0,0,0\n", "row 5: t is '#DIV/0!'"),
        (PLAIN + "6,0,5,0,0,1\n", "row 5: it has 6 cells"),
        (PLAIN + "6,0,0,700\n", "row 5: z .* millimetres"),
        (PLAIN.replace("x", "x [furlong]"), "furlong"),
        ("All in mm\n" + PLAIN, "'mm'"),
        ("t,x,y,z,qx,qy,qz,qw\n0,0,0,1,0,0,0,0\n", "row 2: the quaternion has length 0"),
        (b"PK\x03\x04\x00\x01" * 9, "not a text file"),
    ],
)
def test_a_bad_file_is_refused_with_its_row_and_cause(text, message, tmp_path):
    with pytest.raises(InputError, match=f"path.csv.*{message}"):
        read(tmp_path, text)


def test_too_many_rows_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(waypoint_file, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="the limit"):
        read(tmp_path, PLAIN)


def test_a_path_too_fast_is_refused_before_anything_is_written(tmp_path):
    (tmp_path / "fast.csv").write_text("t,x,y,z\n0,0,0,0\n5,0.5,0,0\n5.1,3,0,0\n")
    done = cli("track", "fast.csv", "--relative", "--out", "run", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("Error: fast.csv, row 4: too fast")
    assert not (tmp_path / "run").exists()


def test_an_exported_run_is_a_waypoint_file_without_empty_cells(tmp_path):
    first = run("track", tmp_path, set=[*SHORT, "sim.wrench=true"]).run
    write_csv(first, text := io.StringIO())
    assert np.isfinite(np.loadtxt(text.getvalue().splitlines(), delimiter=",", skiprows=1)).all()
    (tmp_path / "export.csv").write_text(text.getvalue())
    again = run("track", tmp_path, on="ideal", set=[f"path={tmp_path / 'export.csv'}"])
    assert again.summary["outcome"] == "completed"
    assert again.run.columns["tool_y"][-1] == pytest.approx(first.columns["tool_y"][-1], abs=1e-3)
