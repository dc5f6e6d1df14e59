"""Change the [mqtt] table."""

import tomlkit

from edge_ocr.schema import refuse_unknown
from edge_ocr.web.edits.edit import Edit
from edge_ocr.web.edits.tables import Changes, update
from edge_ocr.web.forms import BROKER_KEYS


def change(edit: Edit, asked: Changes) -> None:
    """A stored password is dropped with a change of broker or user, so no other is sent it."""
    refuse_unknown(asked, [*BROKER_KEYS, "password", "remove_password"])
    keys = {key: asked[key] or None for key in BROKER_KEYS if key in asked and key != "enabled"}
    is_another = any(value != (getattr(edit.old.mqtt, key) or None) for key, value in keys.items())
    if asked.get("password"):
        keys |= {
            "password_file": edit.store_secret("mqtt", asked["password"]),
            "password_env": None,
        }
    elif is_another or asked.get("remove_password"):
        keys |= {"password_file": None, "password_env": None}
    if "enabled" in asked:
        keys["enabled"] = None if asked["enabled"] else False
    update(edit.document.setdefault("mqtt", tomlkit.table()), keys)
