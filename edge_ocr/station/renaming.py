"""What is stored under a reader's name follows it to a new name, and never passes to another."""

from dataclasses import replace
from datetime import date
from itertools import count
from pathlib import Path
from typing import Any

from edge_ocr.channels.reference import reference_path
from edge_ocr.config.file import ReaderSettings
from edge_ocr.digests import short_digest
from edge_ocr.storage.history import History
from edge_ocr.storage.outbox import Outbox


def carry_over(
    old: ReaderSettings, new: ReaderSettings, outbox: Outbox, history: History, state_dir: Path
) -> None:
    """Give a renamed reader its own state, history, lessons and reference."""
    retire(new.name, outbox, history, state_dir)
    if (reference := reference_path(old, state_dir)).exists():
        reference.replace(reference_path(replace(old, name=new.name), state_dir))
    _move(old.name, new.name, outbox, history, state_dir)


def retire(name: str, outbox: Outbox, history: History, state_dir: Path) -> None:
    """Set aside all that a removed reader left under `name`, so that another starts afresh."""

    def is_used(name: str) -> bool:
        return bool(history.knows(name) or _states(name, outbox) or _lessons(name, state_dir))

    if is_used(name):
        marks = (f"{date.today()}" if n == 1 else f"{date.today()}, {n}" for n in count(1))
        names = (f"{name} (removed {mark})" for mark in marks)
        _move(name, next(one for one in names if not is_used(one)), outbox, history, state_dir)


def _move(old: str, new: str, outbox: Outbox, history: History, state_dir: Path) -> None:
    for folder in _lessons(old, state_dir):
        kind = folder.name.removesuffix(short_digest(old))
        folder.replace(state_dir / f"{kind}{short_digest(new)}")
    history.rename(old, new)
    states = _states(old, outbox)
    moved = {f"reader/{new}/{key.split('/', 2)[2]}": state for key, state in states.items()}
    outbox.put([], dict.fromkeys(states) | moved | history.state)


def _states(name: str, outbox: Outbox) -> dict[str, Any]:
    """The reader's states by their keys, for every profile that it has had."""
    keys = (key for key in outbox.keys if key.startswith(f"reader/{name}/"))
    return {key: outbox.state(key) for key in keys if outbox.state(key)}


def _lessons(name: str, state_dir: Path) -> list[Path]:
    return list(state_dir.glob(f"lessons-*-{short_digest(name)}"))
