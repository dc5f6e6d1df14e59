"""Tell the person who restores a backup how the way to the device's page will change."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from edge_ocr.config.web import WebSettings, is_loopback
from edge_ocr.errors import ConfigError

_ROLES = ("owner", "guard", "kiosk", "viewer")


def page_notes(
    before: WebSettings | None, after: WebSettings | None, brought: Mapping[str, str], device: str
) -> Iterator[str]:
    """Compare the page's settings. `brought` has the passwords in the backup, by role."""
    if after is None:
        return
    known: dict[str, str] = {}
    with suppress(ConfigError):
        known = before.passwords() if before else {}
    for role in _ROLES:
        if role in brought and brought[role] != known.get(role):
            yield f"The {role}'s password is now the one that {device} had when it was backed up."
        elif role in known and not _has_password(after, role):
            yield f"The {role} no longer has a password, because that of {device} had none."
    if after.password_env and not (before and before.password_env == after.password_env):
        yield f"The owner's password is now the one in the variable {after.password_env}."
    if after.port != (before or WebSettings()).port:
        yield f"The page is now on port {after.port}."
    if before and after.host != before.host:
        if not is_loopback(after.host):
            yield f"The page now listens on {after.host}."
        elif not is_loopback(before.host):
            yield "The page can now be reached only from the device itself."


def _has_password(settings: WebSettings, role: str) -> bool:
    if role == "owner":
        return bool(settings.password_file or settings.password_env)
    return bool(getattr(settings, f"{role}_password_file"))
