"""Input and output pins, through gpiozero."""

import contextlib
import os
import warnings
from collections.abc import Iterator
from typing import Any

from edge_ocr.errors import ConfigError, MissingExtraError

HEADER_CHIPS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
"""The labels of the chips that drive a Pi's header."""
MAX_CHIPS = 64
PULLED_HIGH = range(9)
"""The pins that a Pi pulls high from power-on until a program takes them. The others are low."""


def output_pin(number: int, purpose: str, active_high: bool = True) -> Any:
    """A gpiozero DigitalOutputDevice, switched off. `number` is a BCM number."""
    with _gpiozero(number, purpose) as gpiozero:
        if not active_high:
            _claim_high(gpiozero, number)
        return gpiozero.DigitalOutputDevice(number, active_high=active_high, initial_value=False)


def input_pin(number: int, purpose: str, active_high: bool = True) -> Any:
    """A gpiozero InputDevice. It is pulled to its inactive level, so a bare contact will do."""
    with _gpiozero(number, purpose) as gpiozero:
        return gpiozero.InputDevice(number, pull_up=not active_high)


def boot_hazard(number: int, active_high: bool = True) -> tuple[str, str] | None:
    """What is wrong and what to do, if this output's pin rests at its active level during boot."""
    if (number in PULLED_HIGH) != active_high:
        return None
    if active_high:
        cure = "move it to a pin that starts low, such as GPIO 23"
    else:
        cure = "move it to a pin that starts high, such as GPIO 5"
    level = "high" if active_high else "low"
    return f"GPIO {number} is pulled {level} while a Pi boots, which may switch it on", cure


@contextlib.contextmanager
def _gpiozero(number: int, purpose: str) -> Iterator[Any]:
    try:
        import gpiozero
    except ImportError as cause:
        raise MissingExtraError("gpiozero", "gpio") from cause
    with warnings.catch_warnings(record=True) as excuses, _somewhere_writable():
        warnings.simplefilter("always")  # one for each pin library that it tries in vain
        try:
            is_ours_to_choose = os.environ.get("GPIOZERO_PIN_FACTORY", "lgpio") == "lgpio"
            if gpiozero.Device.pin_factory is None and is_ours_to_choose:
                gpiozero.Device.pin_factory = _header_factory()
            yield gpiozero
        except Exception as cause:  # each pin library has errors of its own
            why = "".join(f" ({excuse.message})" for excuse in excuses[:1])
            raise ConfigError(f"the {purpose} cannot use GPIO {number}: {cause}{why}") from cause


def _header_factory() -> Any:
    """gpiozero opens chip 0 or 4, but the header's number varies with the kernel. So it is found
    by its label, unless EDGE_OCR_GPIO_CHIP names it. None leaves the choice to gpiozero."""
    try:
        import lgpio
        from gpiozero.pins.lgpio import LGPIOFactory
    except ImportError:
        return None
    if named := os.environ.get("EDGE_OCR_GPIO_CHIP"):
        return LGPIOFactory(int(named))
    for chip in range(MAX_CHIPS):
        with contextlib.suppress(Exception), contextlib.ExitStack() as opened:
            opened.callback(lgpio.gpiochip_close, handle := lgpio.gpiochip_open(chip))
            if lgpio.gpio_get_chip_info(handle)[-1] in HEADER_CHIPS:
                return LGPIOFactory(chip)
    return None


def _claim_high(gpiozero: Any, number: int) -> None:
    """On lgpio, gpiozero makes a pin an output at level 0 and only then writes its value, which
    would pulse an active-low relay at every start. So this pin is claimed at its value."""
    device = gpiozero.Device
    if hasattr(device, "ensure_pin_factory"):
        device.ensure_pin_factory()
    if type(factory := device.pin_factory).__name__ == "LGPIOFactory":
        import lgpio

        factory.pin(number).output_with_state = lambda level: lgpio.gpio_claim_output(
            factory._handle, number, int(level)
        )


@contextlib.contextmanager
def _somewhere_writable() -> Iterator[None]:
    """Importing lgpio makes a pipe in the working directory, which it needs only to open."""
    if os.access(".", os.W_OK):
        yield
        return
    before = os.open(".", os.O_PATH) if os.access(".", os.X_OK) else None
    import tempfile  # only a device with pins needs it

    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            yield
        finally:
            os.chdir("/" if before is None else before)
            if before is not None:
                os.close(before)
