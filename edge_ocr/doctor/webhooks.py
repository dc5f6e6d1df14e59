"""Check that a webhook can be reached, without sending it an event."""

from edge_ocr.config.webhook import WebhookSettings
from edge_ocr.doctor.machine import Finding
from edge_ocr.errors import ConfigError


def check_webhook(settings: WebhookSettings) -> Finding:
    from edge_ocr.station.webhooks.client import Client  # it loads OpenSSL

    subject = f"webhook {settings.name}"
    if not settings.has_address:
        return Finding(subject, "FAILED", "its address was left out of a backup", "enter it again")
    try:
        answer = Client(settings).try_out()
    except ConfigError as error:
        return Finding(subject, "FAILED", str(error), "check that file and its path")
    if answer is None:
        return Finding(subject, "ok", "it takes connections; no event was sent")
    if answer.is_accepted:
        return Finding(subject, "ok", "InfluxDB takes writes")
    if answer.status is None:
        cure = "check the url under [[webhook]], and that the receiver runs"
        return Finding(subject, "FAILED", answer.words, cure)
    cure = "check the token, and that the url has /write?db=... or /api/v2/write?org=...&bucket=..."
    # InfluxDB 2 may answer so only because the write is empty.
    return Finding(subject, "warning" if answer.status == 400 else "FAILED", answer.words, cure)
