from tests.support.running import run
from wholebody.entrypoints.cli.commands.replay import replay


def test_replay_finds_no_difference_until_a_setting_changes(tmp_path):
    path = tmp_path / "path.csv"
    path.write_text("t,x,y,z\n0,0,0,0\n3,0.6,0,0.1\n")
    folder = run("track", tmp_path, scenario="slalom", set=[f"path={path}", "sim.wrench=true"]).folder
    path.unlink()
    same = replay(folder)
    assert same["ticks"] > 400
    assert same["differing_ticks"] == 0
    changed = replay(folder, assignments=("qp.gain=2",))
    assert changed["differing_ticks"] > 300
    assert changed["max_difference"] > 1e-3
