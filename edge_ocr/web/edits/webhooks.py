"""Change, add and remove a [[webhook]]. Only the owner may, as it says where readings go."""

from typing import Any
from urllib.parse import urlsplit

from edge_ocr.config.webhook import WebhookSettings
from edge_ocr.errors import ConfigError
from edge_ocr.schema import refuse_unknown
from edge_ocr.web.edits.edit import Edit
from edge_ocr.web.edits.tables import Changes, append, unless_blank, update
from edge_ocr.web.forms import WEBHOOK_KEYS

_SECRETS = ("secret", "token")
_KEYS = ["name", "url", *WEBHOOK_KEYS, *_SECRETS]


def change(edit: Edit, asked: Changes) -> None:
    """Secrets are dropped when the address moves to another server, so no other is sent them."""
    refuse_unknown(asked, [*_KEYS, "new_name", *(f"remove_{secret}" for secret in _SECRETS)])
    edit.need_trust("a webhook")
    old = _named(edit, asked)
    keys = _keys(edit, asked)
    url = keys.get("url", old.url)
    if asked.get("new_name", old.name) != old.name:
        if url != old.url:  # its queue is known by the one or the other
            raise ConfigError("save a new name and a new address one after the other")
        keys["name"] = asked["new_name"]
    is_moved = old.has_address and _server_of(url) != _server_of(old.url)
    for secret in _SECRETS:
        file = getattr(old, f"{secret}_file")
        is_left_behind = file and not file.exists()  # by a backup without secrets
        if is_moved or asked.get(f"remove_{secret}") or (is_left_behind and "url" in keys):
            keys.setdefault(f"{secret}_file", None)
    if is_moved:
        keys["ca_file"] = None
    if keys.get("format", old.format) != old.format:  # under InfluxDB it would be sent as a token
        keys.setdefault("secret_file", None)
    update(edit.document["webhook"][edit.old.webhooks.index(old)], keys)


def add(edit: Edit, asked: Changes) -> None:
    refuse_unknown(asked, _KEYS)
    edit.need_trust("a webhook")
    append(edit.document, "webhook", {"name": asked.get("name"), "url": "", **_keys(edit, asked)})


def remove(edit: Edit, asked: Changes) -> None:
    edit.need_trust("a webhook")
    old = _named(edit, asked)
    tables = edit.document["webhook"]
    for table, webhook in zip(tables, edit.old.webhooks, strict=True):
        update(table, {"name": webhook.name})  # or it would be named for its new position
    del tables[edit.old.webhooks.index(old)]
    if not tables:
        del edit.document["webhook"]


def follow_reader(edit: Edit, name: str, new_name: str | None) -> None:
    """Keep each webhook's `readers` true when a reader is renamed or, with None, removed."""
    for index, webhook in enumerate(edit.old.webhooks):
        if webhook.readers and name in webhook.readers:
            names = (new_name if one == name else one for one in webhook.readers)
            readers = [one for one in names if one is not None]
            if not readers:
                raise ConfigError(
                    f"the webhook {webhook.name!r} gets this reader's events alone; "
                    "change or remove that webhook first"
                )
            update(edit.document["webhook"][index], {"readers": readers})


def _named(edit: Edit, asked: Changes) -> WebhookSettings:
    for webhook in edit.old.webhooks:
        if webhook.name == asked.get("name"):
            return webhook
    raise ConfigError(f"there is no webhook named {asked.get('name')!r}")


def _keys(edit: Edit, asked: Changes) -> dict[str, Any]:
    """The keys of the table, but for its name. An empty address or secret changes nothing."""
    if asked.get("readers") == []:
        raise ConfigError("choose at least one reader whose events it should get")
    keys = {key: unless_blank(asked[key]) for key in WEBHOOK_KEYS if key in asked}
    if url := asked.get("url"):
        if not isinstance(url, str):
            raise ConfigError("url must be text")
        keys["url"] = url.strip()
    for secret in _SECRETS:
        if asked.get(secret):
            keys[f"{secret}_file"] = edit.store_new_secret("webhook", asked[secret])
    return keys


def _server_of(url: str) -> object:
    try:
        parts = urlsplit(url)
        return parts.scheme, parts.hostname, parts.port
    except ValueError:  # the check of the whole configuration explains it
        return None
