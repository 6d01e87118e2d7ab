from pathlib import Path

import pytest

from wholebody.adapters.recording.exact_json import plain


@pytest.fixture(scope="session")
def shared():
    """Third-party reference files beside the checkout. Tests that need them skip without them."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("no reference files beside the checkout")
    return folder


@pytest.fixture
def record_property(record_property):
    """Parallel workers can send only plain values."""
    return lambda name, value: record_property(name, plain(value))
