"""The built-in robots, scenarios and scenes: plain files that users can copy and edit. It imports nothing."""

from pathlib import Path

ROBOTS = Path(__file__).parent / "robots"
SCENARIOS = Path(__file__).parent / "scenarios"
SCENES = Path(__file__).parent / "scenes"
