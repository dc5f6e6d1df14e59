"""The settings as the page's forms show them, and the revisions that guard against a stale form.

A revision stands for the settings that one form shows. The form is given it with them and sends it
back with its changes, so it is saved only over the settings that it was opened on.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from edge_ocr.config.file import SET_ASIDE, Config, ReaderSettings
from edge_ocr.config.webhook import WebhookSettings
from edge_ocr.digests import short_digest
from edge_ocr.errors import DataError, RefusedError
from edge_ocr.sources.opening import SourceSettings
from edge_ocr.sources.video import without_secrets

Json = dict[str, Any]

GATE_KEYS = ["has_list", "relay", "relay_active_low", "presence", "presence_active_low"]
GATE_KEYS += ["open_for", "leads", "publish_columns"]
SET_UP_KEYS = ["profile", "source", "box", "corners", "dials", "digits", "decimals", "effort"]
SET_UP_KEYS += ["unit", "device_class", "multiplier", "max_rate", "two_way", "billing_day"]
SET_UP_KEYS += ["pin_list", *GATE_KEYS]
"""The keys of a reader that the form under Set up has."""
PROFILE_VALUES = ("model", "script", "digits", "decimals")
"""Keys that every profile has, but whose values suit only one."""

SOURCE_KEYS = ["interval", "rotate", "mirror", "lamp", "lamp_lead", "watch"]
BROKER_KEYS = ["enabled", "host", "port", "username", "tls"]
WEBHOOK_KEYS = ["format", "readers", "photo"]


def forms_json(config: Config, reader_tables: list[Json]) -> Json:
    """What every form shows. `reader_tables` are the readers as the file has them."""
    sources = [_source_json(source) for source in config.sources]
    readers = zip(config.readers, reader_tables, strict=True)
    return {
        "device": config.device.id,
        "source": sources[0],
        "sources": sources,
        "readers": [_reader_json(config, reader, table) for reader, table in readers],
        "blank_reader": _profile_json({}),
        "broker": _broker_json(config),
        "webhooks": [_webhook_json(webhook) for webhook in config.webhooks],
        "keep_photos_days": config.web and config.web.keep_photos_days,
        "revisions": revisions(config),
    }


def revisions(config: Config) -> dict[str, str]:
    """The revision of each part of the configuration. No secret goes into one."""
    parts: Json = {"device": config.device.id, "broker": _broker_json(config), "web": config.web}
    parts |= {f"source/{one.name}": _source_json(one) for one in config.sources}
    parts |= {f"webhook/{one.name}": _webhook_json(one) for one in config.webhooks}
    found = {part: short_digest(repr(settings)) for part, settings in parts.items()}
    for reader in config.readers:
        found |= reader_revision(config, reader)
    return found


def reader_revision(config: Config, reader: ReaderSettings) -> dict[str, str]:
    """A reader's revision covers its camera's view, in which its corners were placed."""
    source = config.source_of(reader)
    view = _public_path(source), source.rotate, source.mirror, source.width, source.height
    return {f"reader/{reader.name}": short_digest(repr((replace(reader, source=None), view)))}


def refuse_stale(config: Config, opened_on: Any) -> None:
    """Raise unless each revision that a form was `opened_on` is still the configuration's."""
    if not isinstance(opened_on, dict):
        raise DataError("revisions must be a JSON object")
    present = revisions(config)
    if any(present.get(part) != revision for part, revision in opened_on.items()):
        raise RefusedError(
            "stale", "these settings have changed since the form was opened, so nothing was saved"
        )


def _reader_json(config: Config, reader: ReaderSettings, table: Json) -> Json:
    aside = table.get(SET_ASIDE)
    by_profile = aside.items() if isinstance(aside, dict) else ()
    return _profile_json(vars(reader)) | {
        "name": reader.name,
        "source": config.source_of(reader).name,
        "set_up": reader.set_up,
        "set_aside": {
            name: _profile_json(own) for name, own in by_profile if isinstance(own, dict)
        },
    }


def _profile_json(keys: Mapping[str, Any]) -> Json:
    """Some keys of a reader as the form has them, with defaults for the others."""
    shown = {key: keys.get(key, getattr(ReaderSettings, key, None)) for key in SET_UP_KEYS}
    return shown | {
        "wheels": keys.get("wheels"),
        "has_list": bool(keys.get("allow_list")),
        "pin_list": shown["pin_list"] and Path(str(shown["pin_list"])).name,
    }


def _source_json(source: SourceSettings) -> Json:
    shown = {key: getattr(source, key) for key in ("name", "kind", *SOURCE_KEYS)}
    return shown | {"path": _public_path(source), "can_focus": source.focuses_once}


def _public_path(source: SourceSettings) -> str | int:
    return without_secrets(source.path) if isinstance(source.path, str) else source.path


def _broker_json(config: Config) -> Json:
    shown = {key: getattr(config.mqtt, key) for key in BROKER_KEYS}
    return shown | {"has_password": bool(config.mqtt.password_file or config.mqtt.password_env)}


def _webhook_json(webhook: WebhookSettings) -> Json:
    """The address is a secret, so the page is told only that there is one."""
    return {key: getattr(webhook, key) for key in ("name", *WEBHOOK_KEYS)} | {
        "has_address": webhook.has_address,
        "has_secret": webhook.has_address and webhook.secret_file is not None,
        "has_token": webhook.has_address and webhook.token_file is not None,
    }
