"""The pins that a device drives."""

from collections.abc import Iterator
from typing import NamedTuple

from edge_ocr.config.file import Config
from edge_ocr.errors import EdgeOcrError
from edge_ocr.gpio import output_pin


class Output(NamedTuple):
    number: int
    purpose: str
    active_high: bool = True


def outputs_of(config: Config) -> Iterator[Output]:
    """Each pin once, although two lanes may share a relay."""
    lamps = [Output(one.lamp, "lamp") for one in config.sources if one.lamp is not None]
    relays = [
        Output(reader.relay, "relay", not reader.relay_active_low)
        for reader in config.readers
        if reader.relay is not None
    ]
    return iter(dict.fromkeys(lamps + relays))


def switch_off(config: Config) -> list[str]:
    """A Pi keeps a pin driven after its process is killed. Gives the errors, having tried all."""
    errors = []
    for output in outputs_of(config):
        try:
            output_pin(*output).close()
        except EdgeOcrError as error:
            errors.append(str(error))
    return errors
