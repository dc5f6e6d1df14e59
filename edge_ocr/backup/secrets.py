"""A device that is restored without its secrets must still start, and let its owner in."""

from collections.abc import Collection
from typing import Any

from edge_ocr.backup.addresses import without_user
from edge_ocr.backup.archive import Manifest, NamedFile, named_files, tables_of
from edge_ocr.config.file import Config
from edge_ocr.config.passwords import new_password
from edge_ocr.config.webhook import NO_ADDRESS
from edge_ocr.sources.opening import DEFAULT_NAME
from edge_ocr.sources.video import without_secrets


def fill_in_secrets(
    document: Any, manifest: Manifest, held: Collection[str], present: Config | None
) -> tuple[dict[str, bytes], list[str]]:
    """Take each secret that is not `held` from the `present` configuration, or else do without.

    Gives their contents by their places in the archive, and notes for the person who restores.
    """
    filler = _Filler(manifest, held, present)
    filler.fill_page(document.get("web", {}))
    filler.fill_broker(document.get("mqtt", {}))
    for table in tables_of(document, "source"):
        filler.fill_camera(table)
    for number, table in enumerate(tables_of(document, "webhook"), 1):
        filler.fill_webhook(table, str(table.get("name", f"webhook-{number}")))
    return filler.contents, filler.notes


def role_of(key: str) -> str:
    """Say whose password a key of [web] names."""
    return key.removesuffix("password_file").rstrip("_") or "owner"


class _Filler:
    """Fills in one table at a time. A secret is never given to a receiver that did not have it."""

    def __init__(self, manifest: Manifest, held: Collection[str], present: Config | None) -> None:
        self.contents: dict[str, bytes] = {}
        self.notes: list[str] = []
        self._manifest = manifest
        self._held = held
        self._present = present

    def fill_page(self, table: Any) -> None:
        for named in self._take_over(table, self._present and self._present.web):
            self.notes.append(f"The {role_of(named.key)}'s password is now {self._make_up(named)}")

    def fill_broker(self, table: Any) -> None:
        present = self._present
        settings = present.mqtt if present and _is_the_same_broker(table, present) else None
        for named in self._take_over(table, settings):
            if named.key == "key_file":
                del table["key_file"], table["cert_file"]
                note = "Copy the broker's client key, and set key_file and cert_file again."
            else:
                self._make_up(named)
                note = "Enter the broker's password again. Until then, readings wait on the device."
            self.notes.append(note)

    def fill_camera(self, table: Any) -> None:
        name = str(table.get("name", DEFAULT_NAME))
        if self._manifest.whole_address or name not in (self._manifest.cut_sources or [name]):
            return
        for source in self._present.sources if self._present else ():
            if source.name == name and _was_cut_to(str(source.path), str(table.get("path"))):
                table["path"] = source.path
                return
        which = "" if name == DEFAULT_NAME else f" ({name})"
        self.notes.append(f"Enter the camera's whole address again{which}, with any password.")

    def fill_webhook(self, table: Any, name: str) -> None:
        """A name alone may be another device's for another receiver, so the ids must match too."""
        present = self._present
        own = present.webhooks if present and present.device.id == self._manifest.device else ()
        settings = next((one for one in own if one.name == name and one.has_address), None)
        if settings and table["url"] == NO_ADDRESS and not self._take_over(table, settings):
            table["url"] = settings.url
        if table["url"] == NO_ADDRESS:
            self.notes.append(
                f"Enter the address of the webhook {name} again, and any secret that it has. "
                "Until then, its events wait on the device."
            )

    def _take_over(self, table: Any, settings: object) -> list[NamedFile]:
        """Copy a table's missing secrets from the present `settings`. Gives those still missing."""
        missing = []
        for named in named_files(table):
            place = self._manifest.files.get(named.name)
            if named.is_secret and place and place not in self._held:
                try:
                    self.contents[place] = getattr(settings, named.key).read_bytes()
                except (AttributeError, OSError):
                    missing.append(named)
        return missing

    def _make_up(self, named: NamedFile) -> str:
        password = new_password()
        self.contents[self._manifest.files[named.name]] = f"{password}\n".encode()
        return password


def _was_cut_to(address: str, public: str) -> bool:
    return public in (without_user(address), without_secrets(address))


def _is_the_same_broker(table: Any, present: Config) -> bool:
    defaults = type(present.mqtt)()
    keys = "host", "port", "username", "tls"
    return all(table.get(k, getattr(defaults, k)) == getattr(present.mqtt, k) for k in keys)
