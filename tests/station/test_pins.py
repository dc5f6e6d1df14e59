import os
import sys
import warnings
from pathlib import Path

import gpiozero
import pytest

from edge_ocr.errors import ConfigError
from edge_ocr.gpio import output_pin
from tests import fake_lgpio

pytestmark = pytest.mark.skipif(
    not hasattr(gpiozero.Device, "ensure_pin_factory"), reason="Raspberry Pi OS has gpiozero 2"
)
UNIT = Path(__file__).parents[2] / "systemd/edge-ocr.service"


@pytest.fixture
def restart(monkeypatch):
    """Gives the function that kills the process which holds the pins, and starts another."""
    monkeypatch.setitem(sys.modules, "lgpio", fake_lgpio)
    from gpiozero.pins.lgpio import LGPIOFactory

    monkeypatch.setattr(LGPIOFactory, "_get_revision", lambda _: 0xC03114)  # a Pi 4

    def restart():
        fake_lgpio.owners.clear()
        factory = LGPIOFactory(0)
        factory.pins, factory._reservations = {}, type(factory._reservations)(list)
        monkeypatch.setattr(gpiozero.Device, "pin_factory", factory)

    fake_lgpio.levels.clear()
    restart()
    return restart


def test_an_active_low_relay_is_never_driven_low_by_a_start(restart):
    with output_pin(4, "relay", active_high=False):
        assert fake_lgpio.levels[4] == [None, 1]


def test_the_stop_hook_frees_a_relay_that_a_kill_left_on(restart, device, cli):
    device.configure('profile = "plate"\nallow_list = "a.csv"\nrelay = 4', source="lamp = 17")
    for line in (4, 17):
        fake_lgpio.gpio_claim_output(99, line, 1)
    restart()
    assert cli("switch-off", device.path).status == 0
    assert [fake_lgpio.levels[line][-2:] for line in (4, 17)] == [[0, None]] * 2
    assert "\nExecStopPost=-/opt/edge-ocr/bin/edge-ocr switch-off " in UNIT.read_text()


def test_a_busy_pin_is_named_by_the_doctor(restart, device, cli):
    device.configure('profile = "plate"\nallow_list = "a.csv"\nrelay = 4')
    fake_lgpio.gpio_claim_output(99, 4)
    assert "the relay cannot use GPIO 4: GPIO busy" in cli("doctor", device.path).out


def test_lgpio_gets_a_folder_for_its_pipe_and_its_excuse_is_told(monkeypatch, tmp_path):
    def default_factory():
        Path(".lgd-nfy0").touch()
        warnings.warn("Falling back from lgpio: can not open gpiochip", stacklevel=1)
        raise gpiozero.BadPinFactory("Unable to load any default pin factory!")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "access", lambda _, mode: mode != os.W_OK)
    monkeypatch.setattr(gpiozero.Device, "pin_factory", None)
    monkeypatch.setattr(gpiozero.Device, "_default_pin_factory", staticmethod(default_factory))
    with pytest.raises(ConfigError, match="can not open gpiochip"):
        output_pin(4, "lamp")
    assert (Path.cwd(), list(tmp_path.iterdir())) == (tmp_path, [])


@pytest.mark.parametrize(("named", "chip"), [("", 15), ("11", 11)])
def test_the_headers_chip_is_found_whatever_its_number(restart, monkeypatch, named, chip):
    chips = dict.fromkeys(range(11, 15), "gpio-brcmstb@107d508500") | {15: "pinctrl-rp1"}
    monkeypatch.setattr(fake_lgpio, "chips", chips)
    monkeypatch.setattr(gpiozero.Device, "pin_factory", None)
    monkeypatch.setenv("EDGE_OCR_GPIO_CHIP", named)
    with output_pin(4, "relay") as relay:
        assert relay.pin_factory.chip == chip
