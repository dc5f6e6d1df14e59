"""Devices as lines of text, for a person."""

from collections.abc import Iterator, Sequence

from edge_ocr.fleet.devices import Device, Health

HEADINGS = ("DEVICE", "STATE", "VERSION", "WAITING", "REPORTED", "CAUSE")
_UNITS = (("d", 86_400), ("h", 3600), ("min", 60), ("s", 1))


def table(devices: Sequence[Device], now: float) -> Iterator[str]:
    rows = [HEADINGS, *(_cells(device, now) for device in devices)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows if devices else ():
        yield "  ".join(map(str.ljust, row, widths)).rstrip()


def change(device: Device, now: float) -> str:
    return "  ".join(cell for at, cell in enumerate(_cells(device, now)) if at in (0, 1, 2, 5))


def _cells(device: Device, now: float) -> tuple[str, ...]:
    causes, health = device.causes(now), device.health or Health()
    cells = (
        device.id,
        "UNHEALTHY" if causes else "ok",
        health.version or "-",
        "-" if health.outbox is None else str(health.outbox),
        _ago(now - health.time.timestamp()) if health.time else "-",
        "; ".join(map(str, causes)),
    )
    return tuple(map(harmless, cells))


def _ago(seconds: float) -> str:
    unit, size = next((pair for pair in _UNITS if seconds >= 2 * pair[1]), _UNITS[-1])
    return f"{max(seconds, 0) // size:.0f} {unit} ago"


def harmless(text: str) -> str:
    """Anybody on the broker may have written it, so it must not steer the terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
