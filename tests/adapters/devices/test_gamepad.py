import numpy as np
import pytest

from wholebody.adapters.devices.gamepad.link import GamepadLink
from wholebody.adapters.devices.gamepad.settings import GamepadSettings
from wholebody.adapters.devices.gamepad.virtual_pad import VirtualPad
from wholebody.adapters.devices.pad import BUTTON_COUNT, BUTTONS, DOWN, UP, Layout
from wholebody.domain.core.errors import DeviceError, InputError

CENTRED = (0,) * 6


def read(layout, axes=CENTRED, *held):
    return layout.sample(0.0, axes, [button in held for button in range(BUTTON_COUNT)])


@pytest.fixture
def pygame(monkeypatch):
    for name in ("SDL_VIDEODRIVER", "SDL_NO_SIGNAL_HANDLERS", "SDL_JOYSTICK_ALLOW_BACKGROUND_EVENTS"):
        monkeypatch.setenv(name, "dummy" if name.endswith("DRIVER") else "1")
    pygame = pytest.importorskip("pygame")
    pygame.display.init()
    pygame.joystick.init()
    yield pygame
    pytest.importorskip("pygame._sdl2.controller").quit()
    pygame.quit()


def test_the_numbering_is_sdls(pygame):
    for name, number in (BUTTONS | {"dpad_up": UP, "dpad_down": DOWN}).items():
        assert getattr(pygame, "CONTROLLER_BUTTON_" + name.upper().replace("_SHOULDER", "SHOULDER")) == number
    names = ("LEFTX", "LEFTY", "RIGHTX", "RIGHTY", "TRIGGERLEFT", "TRIGGERRIGHT")
    assert [getattr(pygame, f"CONTROLLER_AXIS_{name}") for name in names] == list(range(6))


def test_common_pads_have_every_control_that_is_used(shared):
    lines = (shared / "devices/vectors/gamepad/linux-mappings.txt").read_text().splitlines()
    defaults = GamepadSettings()
    used = {name.replace("_", "") for name in (defaults.deadman, defaults.switch_mode, defaults.finish)}
    used |= {"leftx", "lefty", "rightx", "righty", "lefttrigger", "righttrigger", "dpup", "dpdown"}
    assert len(lines) == 38
    for line in lines:
        assert used <= {entry.partition(":")[0] for entry in line.split(",")}, line


def test_up_is_forward_and_the_left_trigger_turns_left():
    layout = Layout(GamepadSettings())
    sample = read(layout, (0, -32768, 32767, 0, 32767, 0), UP)
    assert [*sample.base, *sample.tool] == [1, 0, 1, 0, -1, 1]
    assert not read(layout, (2000, -2000, 0, 3000, 3000, 0)).base.any()
    x, y, _ = read(layout, (-3000, -9000, 0, 0, 0, 0)).base
    assert x == pytest.approx(3 * y)
    assert np.abs(read(layout, (-32768,) * 4 + (0, 32767)).base).max() == 1


def test_the_dead_man_counts_only_after_it_was_seen_released_with_the_sticks_centred():
    layout, deadman, pushed = Layout(GamepadSettings()), BUTTONS["left_shoulder"], (0, -30000, 0, 0, 0, 0)
    assert not read(layout, CENTRED, deadman).deadman
    read(layout, pushed)
    assert not read(layout, pushed, deadman).deadman
    read(layout)
    assert read(layout, pushed, deadman).deadman
    assert not read(layout, pushed).deadman


def test_one_button_cannot_have_two_jobs():
    with pytest.raises(InputError, match="different"):
        GamepadSettings(finish="left_shoulder")


def test_a_pad_is_found_by_name_read_and_missed_when_unplugged(pygame):
    pad = VirtualPad()
    with pytest.raises(DeviceError, match="set `name`"):
        GamepadLink(GamepadSettings(name="no such make")).open()
    link = GamepadLink(GamepadSettings(name="virtual"))
    link.open()
    pad.show((0, -32768, 0, 0, -32768, -32768, True))
    [sample] = link.receive()
    assert (sample.base.tolist(), sample.switch_mode) == ([1, 0, 0], True)
    pad.unplug()
    with pytest.raises(DeviceError, match="unplugged"):
        link.receive()
