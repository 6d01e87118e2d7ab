import json
from pathlib import Path

from wholebody.entrypoints.cli.commands.show_summary import show_summary

METRICS = {
    "position_rms_m": 0.00023091,
    "position_max_m": 0.0012,
    "effort_mean": 0.03,
    "centre_of_mass_m": [0.0004, 0.0, 0.1234],
    "covered_share": 0.98765,
    "force_capacity_after_n": None,
    "duration_s": 30.008,
}
SUMMARY = {"outcome": "completed", "reason": "It went [well].", "metrics": METRICS}


def test_the_terminal_shows_the_main_figures_in_readable_units(capsys):
    show_summary(SUMMARY, Path("/runs/report.html"), as_json=False)
    assert [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()] == [
        "completed: It went [well].",
        "Position error RMS 0.231 mm",
        "Greatest position error 1.2 mm",
        "Centre of mass 0.0004 m, 0 m, 0.123 m",
        "Covered share 98.8 %",
        "Force capacity after –",
        "Duration 30 s",
        "1 more in the report, and with --json",
        "Report: /runs/report.html",
    ]


def test_a_long_note_does_not_widen_the_other_rows(capsys):
    notes = ["Joint offsets. " * 9 + "And more.", "Latency."]
    show_summary(SUMMARY | {"metrics": {"unseen": notes, "duration_s": 2.0}}, None, as_json=False)
    assert capsys.readouterr().out.splitlines()[1:] == [
        f" Unseen    {notes[0]}",
        "           Latency.",
        " Duration  2 s",
    ]


def test_json_keeps_everything(capsys):
    show_summary(SUMMARY, None, as_json=True)
    assert json.loads(capsys.readouterr().out)["metrics"] == METRICS
