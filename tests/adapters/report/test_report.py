"""Reports say what happened, keep names as text, and survive runs that went wrong."""

import sys
from html.parser import HTMLParser

import numpy as np
import pytest

from tests.support.made_up import SUMMARY, record, tick_at
from wholebody.adapters.recording.folder import write_summary
from wholebody.adapters.report import missions, write_report
from wholebody.adapters.report.figure import extremes
from wholebody.adapters.report.metrics import quantity
from wholebody.adapters.report.report import UNDRAWN
from wholebody.domain.core.errors import InputError
from wholebody.domain.sensing.samples import Command, CommandMode

pytestmark = pytest.mark.filterwarnings("error")


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.links, self.headings, self.text = [], [], [], ""
        self.feed(write_report(folder).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for key, value in attrs if key.endswith(("href", "src")) and value[0] != "#"]

    def handle_data(self, data):
        self.text += data
        if self.tags[-1:] == ["h2"] and data.strip():
            self.headings.append(data)


def busy_tick(index, limit="elbow speed", phase="push"):
    decision = {
        "wrench": np.ones(6),
        "command": Command(CommandMode.TORQUE, np.ones(2), np.ones(2)),
        "obstacles": np.array([[1.0, 1.0], [1.0, 1.2]]),
        "active": (limit,) if index % 40 < 10 else (),
        "phase": phase if index > 50 else "approach",
    }
    signals = {"clearance": 0.4, "object_x": index / 100, "object_y": 0.0, "goal_x": 3.0, "goal_y": 0.0}
    return tick_at(index, decision=decision, truth={"signals": signals})


def test_a_report_leads_with_the_outcome_and_needs_no_other_file(tmp_path):
    page = Page(record(tmp_path, map(busy_tick, range(200))))
    assert page.headings == [
        "Metrics",
        "Wheel torques",
        "Path from above",
        "Path from the side",
        "Errors",
        "Speeds against limits",
        "Active limits",
        "Wrench",
        "Torques",
        "Clearance",
    ]
    order = [
        "Completed",
        SUMMARY["reason"],
        "Simulated",
        "1.23 mm",
        "footprint",
        "elbow speed",
        "track.tolerance",
    ]
    places = [page.text.index(words) for words in order]
    assert places == sorted(places)
    assert all(word in page.text for word in ("obstacles", "object", "goal", "wheel left"))
    assert not page.links


def test_names_stay_text(tmp_path):
    name = "_<script>$\\x{$関節&amp;"
    summary = {"outcome": "missed", "reason": f"r{name}", "metrics": {f"m{name}": f"v{name}"}}
    ticks = (busy_tick(index, f"l{name}", f"p{name}") for index in range(100))
    header = {"joints": [name, "b"], "scenario": f"s{name}", "settings": {f"k{name}": {"a": 1}}}
    page = Page(record(tmp_path, ticks, summary=summary, **header))
    assert "script" not in page.tags
    assert UNDRAWN not in page.headings
    assert all(f"{place}{name}" in page.text for place in "rmvlpsk")
    assert f"{name} (2 rad/s)" in page.text


@pytest.mark.parametrize(
    ("ticks", "on", "words"), [(0, "emulated", "Emulated"), (1, "devices", "on the devices")]
)
def test_a_run_cut_short_at_its_start_still_has_a_report(tmp_path, ticks, on, words):
    page = Page(record(tmp_path, map(busy_tick, range(ticks)), summary=None, on=on))
    assert "Cut short" in page.text
    assert words in page.text
    assert ("Path from above" in page.headings) == bool(ticks)
    assert UNDRAWN not in page.headings


def test_wild_values_spoil_no_plot(tmp_path):
    def wild(index, value):
        decision = {"u": np.full(5, value), "wrench": np.full(6, value), "reference": np.full((4, 4), value)}
        return tick_at(
            index, decision=decision, truth={"q": np.full(5, value), "tool": np.full((4, 4), value)}
        )

    page = Page(record(tmp_path, [tick_at(0), *map(wild, range(1, 5), [1e308, -1e308, np.inf, np.nan])]))
    assert "Wrench" in page.headings
    assert UNDRAWN not in page.headings


def test_a_missions_panels_come_first_and_a_broken_one_costs_no_other(tmp_path, monkeypatch):
    (tmp_path / "juggle.py").write_text(
        "from wholebody.adapters.report.page import Panel\n"
        "def panels(run):\n"
        "    yield Panel(f'{len(run.phases)} throws')\n"
        "    run.columns['balls']\n"
    )
    monkeypatch.setattr(missions, "__path__", [str(tmp_path)])
    page = Page(record(tmp_path / "run", map(tick_at, range(3)), mission="juggle"))
    del sys.modules[f"{missions.__name__}.juggle"]
    assert page.headings[:4] == ["Metrics", "3 throws", UNDRAWN, "Path from above"]
    assert "Path from the side" not in page.headings
    assert "KeyError('balls')" in page.text


def test_one_report_covers_all_trials_even_when_the_series_was_killed(tmp_path):
    trials = [
        {"outcome": outcome, "reason": f"reason {seed}", "metrics": {"force_rms_n": force}}
        for seed, (outcome, force) in enumerate([("completed", 1.0), ("completed", 2.5), ("missed", 9.0)])
    ]
    for seed, summary in enumerate(trials):
        record(
            tmp_path / str(seed), map(busy_tick, range(60)), summary=summary if seed < 2 else None, seed=seed
        )
    assert "2 completed, 1 cut short" in Page(tmp_path).text

    write_summary(tmp_path, {"outcome": "missed", "reason": "One missed.", "trials": trials})
    (tmp_path / "1" / "run.mcap").write_bytes(b"")
    page = Page(tmp_path)
    assert "The object's paths from above" in page.headings
    for words in (
        "One missed.",
        "2 completed, 1 missed",
        "Force RMS2.5 N1 N9 N3",
        "no recording",
        "reason 2",
    ):
        assert words in page.text


def test_a_folder_without_a_run_is_refused_and_left_alone(tmp_path):
    with pytest.raises(InputError, match="not a run"):
        write_report(tmp_path)
    assert not list(tmp_path.iterdir())


def test_thinning_keeps_peaks_gaps_and_ends():
    values = np.random.default_rng(0).normal(size=100_003)
    values[[777, 50_001, 90_000]] = 40, -40, np.nan
    kept = extremes(values, bins=100)
    assert {0, 777, 50_001, 90_000, 100_002} <= set(kept)
    assert len(kept) <= 203


@pytest.mark.parametrize(
    ("name", "value", "text"),
    [
        ("position_rms_m", 0.00123456, "1.235 mm"),
        ("base_yaw_rate_rms_rad_s", 0.5, "0.5 rad/s"),
        ("torque_max_n_m", 0.05, "0.05 N·m"),
        ("base_resting_share", 0.625, "62.5 %"),
        ("ticks", 123456, "123456"),
        ("touching", True, "yes"),
        ("clearance_min_m", None, "–"),
    ],
)
def test_metrics_show_their_unit(name, value, text):
    assert f">{text}<" in quantity(name, value)
