"""Output pins, through gpiozero."""

import warnings
from typing import Any

from edge_ocr.errors import ConfigError, MissingExtraError


def output_pin(number: int, purpose: str, active_high: bool = True) -> Any:
    """A gpiozero DigitalOutputDevice, switched off. `number` is a BCM number."""
    try:
        import gpiozero
    except ImportError as cause:
        raise MissingExtraError("gpiozero", "gpio") from cause
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # one for each pin library that it tries
            return gpiozero.DigitalOutputDevice(
                number, active_high=active_high, initial_value=False
            )
    except (gpiozero.GPIOZeroError, OSError) as cause:
        raise ConfigError(f"the {purpose} cannot use GPIO {number}: {cause}") from cause
