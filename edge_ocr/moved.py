"""Modules that have moved still answer to the names that they were released under."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import CodeType, ModuleType
from typing import Any

_DRAWING = "augment camera cells counters envelopes fonts plate_art segments stencils"
MOVED = {
    "publish.courier": "publish.publisher",
    "publish.database": "storage.database",
    "publish.outbox": "storage.outbox",
    "readers.meter.seeking": "readers.meter.search",
    "readers.numbers.doubts": "readers.numbers.evidence",
    "readers.text.lattice": "readers.lattice",
    "station.allowlist": "gate.allowlist",
    "station.broadcast": "station.broker",
    "station.channels": "channels",
    "station.channels.base": "channels.base",
    "station.channels.kinds": "station.kinds",
    "station.channels.meter": "meter.channel",
    "station.channels.pin": "kiosk.channel",
    "station.channels.plate": "gate.channel",
    "station.config": "config.file",
    "station.config_ini": "config.ai_on_the_edge",
    "station.doctor": "doctor.checks",
    "station.gate": "gate.barrier",
    "station.journal": "station.console",
    "station.machine": "doctor.machine",
    "station.migrate": "config.ai_on_the_edge",
    "station.orders": "channels.meter_values",
    "station.post": "station.kinds",
    "station.presence": "station.broker",
    "station.roster": "gate.roster",
    "station.roster_edits": "gate.roster_edits",
    "station.watch": "channels.changes",
    "station.web_settings": "config.web",
    **{f"station.{n}": f"channels.{n}" for n in ("changes", "commands", "entries", "meter_values")},
    **{f"station.{n}": f"channels.{n}" for n in ("reference", "taught")},
    "tracking": "channels",
    **{f"tracking.{n}": f"channels.{n}" for n in ("agreement", "tracker")},
    **{f"tracking.{n}": f"gate.{n}" for n in ("ballot", "vehicle", "visits")},
    **{f"tracking.{n}": f"meter.{n}" for n in ("flow", "settle")},
    "tracking.items": "kiosk.items",
    "tracking.limits": "config.meter",
    "tracking.meter": "meter.tracker",
    **{f"training.{n}": f"teaching.{n}" for n in ("lessons", "teacher")},
    **{f"{package}.adapt": "learning.glyphs" for package in ("teaching", "training")},
    **{f"{package}.truth": "learning.glyph_labels" for package in ("teaching", "training")},
    **{f"training.{n}": f"synthetic.{n}" for n in _DRAWING.split()},
    "training.text": "synthetic.text",
    **{f"training.text.{n}": f"synthetic.text.{n}" for n in ("hindi", "latin", "pages")},
}
_DRAWN = (
    "boxes chance counter_strips dials exposure forms glass hands machines marks paper plates post "
    "plate_strips printing registers scenes shapes sheet stock strips texts traffic vehicles "
    "writing"
)
IN_TOOLS = {
    **{f"synthetic.{n}": f"synthetic.{n}" for n in _DRAWN.split()},
    "synthetic.studio": "synthetic.dataset",
    "training.plates": "models.plate_glyphs",
    "training.text.examples": "models.text_examples",
    "training.wheels": "models.wheels",
}
"""What only builds the shipped models. Its old names work in a checkout, which has tools/."""
_RENAMED = {
    "Studio": "Dataset",
    "Courier": "Publisher",
    "Journal": "Console",
    "Post": "open_channel",
    "Watch": "ChangeDetector",
    "start_courier": "start_publisher",
}


class _Forwarder:
    """An importer. It is asked first, or a module of a moved package would be loaded twice."""

    def __init__(self, moved: Mapping[str, str]) -> None:
        self._moved = moved

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name not in self._moved or (new := find_spec(self._moved[name])) is None:
            return None
        spec = ModuleSpec(name, self, origin=new.origin)  # type: ignore[arg-type]
        spec.submodule_search_locations = new.submodule_search_locations
        return spec

    def create_module(self, _: ModuleSpec) -> None:
        """A blank one, which `exec_module` replaces."""

    def exec_module(self, blank: ModuleType) -> None:
        module = sys.modules[blank.__name__] = import_module(self._moved[blank.__name__])
        names = vars(module)
        names.update({old: names[new] for old, new in _RENAMED.items() if new in names})

    def get_code(self, name: str) -> CodeType:
        """For `python -m`."""
        spec: Any = find_spec(self._moved[name])
        return spec.loader.get_code(spec.name)


def keep_old_names(package: str, moved: Mapping[str, str], home: str | None = None) -> None:
    """`home` is the package that the modules are in now, if that is another."""
    names = {f"{package}.{old}": f"{home or package}.{new}" for old, new in moved.items()}
    sys.meta_path.insert(0, _Forwarder(names))


def moved_to(module: str, *names: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module whose `names` are now in `module`."""

    def find(name: str) -> Any:
        if name not in names:
            raise AttributeError(name)
        return getattr(import_module(module), name)

    return find
