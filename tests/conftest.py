from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """Third-party reference files beside the checkout. Tests that need them skip without them."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("no reference files beside the checkout")
    return folder
