"""The labelled sets of writing and mail, and the options that each is read with."""

from typing import Any

from tools.bench.real_trials import Trial, always


def _lines(group: str, **options: Any) -> Trial:
    return Trial(group, "real-lines", always(**options), lambda image: image.group == group)


WRITING = (
    *map(_lines, ("form", "receipt", "cheque", "kannada-grid", "kannada-book", "kannada-word")),
    _lines("devanagari", script="devanagari"),
    *(Trial(n, n, always(profile="pin")) for n in ("real-addresses", "pin-kannada", "pin-latin")),
    Trial("printed-kannada", "printed-kannada", always()),
    *(Trial(f"no-reading, {p}", "no-reading", always(profile=p)) for p in ("digits", "pin")),
)
