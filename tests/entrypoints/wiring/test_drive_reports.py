from types import SimpleNamespace

from wholebody.application.ports import Rig
from wholebody.entrypoints.wiring.drive_reports import DriveReports


def test_only_an_unconfirmed_stop_changes_a_completed_run():
    arm = SimpleNamespace(on_unconfirmed_stop=None, cautions=lambda mode: [])
    reports = DriveReports(Rig(clock=None, base=object(), arm=arm))
    completed = {"outcome": "completed", "reason": "The path was followed."}
    assert reports.amended(completed) == completed
    arm.on_unconfirmed_stop("it is silent")
    summary = reports.amended(completed)
    assert (summary["outcome"], summary["fault"]) == ("stopped", {"device": "arm", "cause": "it is silent"})
    assert summary["reason"].startswith("The path was followed. STOP NOT CONFIRMED: the arm")
