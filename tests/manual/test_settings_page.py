from tests.support.running import ROOT
from wholebody.entrypoints.cli.commands.listings import settings_page
from wholebody.entrypoints.wiring.names.catalog import SECTIONS


def test_the_settings_page_is_current():
    assert settings_page(SECTIONS) in (ROOT / "docs" / "settings.md").read_text(), "run `make docs`"
