"""The labelled sets of plates, and the options that each is read with."""

from typing import Any

from tools.bench.real_trials import Trial, always


def _plates(folder: str, group: str, **options: Any) -> Trial:
    wanted = always(profile="plate", **options)
    return Trial(group, folder, wanted, lambda image: image.group == group)


ANY_MARK = tuple("?" * length for length in range(5, 9))
PLATES = (
    _plates("plates", "gate"),
    _plates("plates", "small"),
    _plates("field-plates", "lorry"),
    _plates("field-plates", "bike"),
    _plates("real-plates", "auto"),
    _plates("real-plates", "crop"),
    _plates("real-plates", "eu", patterns=ANY_MARK),
    Trial("plates-kannada", "plates-kannada", always(profile="plate")),
    Trial("no-reading, plate", "no-reading", always(profile="plate")),
)
