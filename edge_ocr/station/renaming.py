"""A reader that gets a new name keeps its state, its history, its lessons and its reference."""

import shutil
from dataclasses import replace
from pathlib import Path

from edge_ocr.channels.base import state_key
from edge_ocr.channels.reference import reference_path
from edge_ocr.channels.taught import lessons_folder
from edge_ocr.config.file import ReaderSettings
from edge_ocr.storage.history import History
from edge_ocr.storage.outbox import Outbox


def carry_over(
    old: ReaderSettings, new: ReaderSettings, outbox: Outbox, history: History, state_dir: Path
) -> None:
    same = replace(old, name=new.name)
    for path_of in (lessons_folder, reference_path):
        if (kept := path_of(old, state_dir)).exists():
            shutil.rmtree(path_of(same, state_dir), ignore_errors=True)  # a removed reader's
            kept.replace(path_of(same, state_dir))
    history.rename(old.name, new.name)
    moved = {state_key(same): outbox.state(state_key(old)), state_key(old): None}
    outbox.put([], moved | history.state)
