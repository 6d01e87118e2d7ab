"""Which of a user's options and files decides."""

from tests.support.running import setup_for


def test_a_goal_on_the_command_line_replaces_the_scenarios(tmp_path):
    (scenario := tmp_path / "rest.toml").write_text('mission = "reach"\n[reach]\nhome = true\n')
    assert setup_for("reach", scenario=str(scenario)).sections["reach"].home
    reach = setup_for("reach", scenario=str(scenario), options={"reach.to": [3, 0, 1]}).sections["reach"]
    assert (reach.to, reach.home) == ((3, 0, 1), False)
