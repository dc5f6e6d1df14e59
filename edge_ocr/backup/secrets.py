"""A device that is restored without its secrets must still start, and let its owner in."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

from edge_ocr.backup.archive import Manifest, named_files, public_address
from edge_ocr.config.file import Config
from edge_ocr.config.passwords import new_password


def fill_in_secrets(
    document: Any, manifest: Manifest, held: Collection[str], present: Config | None
) -> tuple[dict[str, bytes], list[str]]:
    """Each that is not `held` is taken from the `present` configuration, or else made up.

    Gives their contents by their places in the archive, and notes for the person who restores.
    """
    contents, notes = {}, []
    for title in ("web", "mqtt"):
        table, settings = document.get(title, {}), getattr(present, title, None)
        if title == "mqtt" and present and not _is_the_same_broker(table, present):
            settings = None
        for named in named_files(table):
            if not named.is_secret or (place := manifest.files.get(named.name)) in (None, *held):
                continue
            with suppress(AttributeError, OSError):
                contents[str(place)] = getattr(settings, named.key).read_bytes()
                continue
            if named.key == "key_file":
                notes.append("Copy the broker's client key, and set key_file and cert_file again.")
                del table["key_file"], table["cert_file"]
                continue
            password = new_password()
            contents[str(place)] = f"{password}\n".encode()
            notes.append(_note(title, named.key.removesuffix("password_file")[:-1], password))
    if not manifest.whole_address:
        address = present and str(present.source.path)
        if address and public_address(address) == document["source"].get("path"):
            document["source"]["path"] = address
        else:
            notes.append("Enter the camera's whole address again, with its password.")
    return contents, notes


def _is_the_same_broker(table: Any, present: Config) -> bool:
    """A password is never sent to another."""
    defaults = type(present.mqtt)()
    keys = "host", "port", "username", "tls"
    return all(table.get(k, getattr(defaults, k)) == getattr(present.mqtt, k) for k in keys)


def _note(title: str, role: str, password: str) -> str:
    if title == "mqtt":
        return "Enter the broker's password again. Until then, readings wait on the device."
    return f"The {role or 'owner'}'s password is now {password}"
