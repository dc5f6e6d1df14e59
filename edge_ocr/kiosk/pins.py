"""A PIN as a customer types it, and as the screen shows it."""

import re
from typing import Any

from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import RefusedError
from edge_ocr.readers.pin.codes import PinList, load_pin_list, place_of
from edge_ocr.scripts import to_ascii, to_native

_PIN = re.compile("[1-9][0-9]{5}")


def pin_list_of(settings: ReaderSettings) -> PinList | None:
    return load_pin_list(settings.pin_list) if settings.pin_list else None


def checked_pin(typed: str, listed: PinList | None) -> str:
    """In ASCII numerals. Raises RefusedError if there is no such PIN."""
    pin = re.sub(r"\s", "", to_ascii(typed))
    if not _PIN.fullmatch(pin):
        raise RefusedError("bad_pin", "a PIN has six digits, and does not start with 0")
    if listed is not None and pin not in listed:
        raise RefusedError("unlisted_pin", f"{pin} is not in the list of PINs")
    return pin


def is_a_pin(text: str, listed: PinList | None) -> bool:
    return bool(_PIN.fullmatch(text)) and (listed is None or text in listed)


def described(pin: str, listed: PinList | None) -> dict[str, Any]:
    return {"text": pin, "kannada": to_native(pin, "kannada"), **place_of(pin, listed)}
