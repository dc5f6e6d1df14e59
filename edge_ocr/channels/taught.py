"""Where a reader's lessons are kept, and the models that they made."""

import logging
from pathlib import Path

from edge_ocr.api import open_reader
from edge_ocr.channels.reference import KeptReference
from edge_ocr.config.file import ReaderSettings
from edge_ocr.digests import short_digest
from edge_ocr.errors import ModelError
from edge_ocr.matching.model import Model
from edge_ocr.matching.modelfile import load_model
from edge_ocr.readers.reader import Reader, models_of

log = logging.getLogger(__name__)


def lessons_folder(settings: ReaderSettings, state_dir: Path) -> Path:
    return state_dir / f"lessons-{settings.profile}-{short_digest(settings.name)}"


def taught_path(folder: Path, base: Model) -> Path:
    """Named for the model that it was made from, so that an upgrade never meets a stale one."""
    return folder / f"taught-{short_digest(base.prototypes.tobytes())}.model"


def lacks_its_lessons(settings: ReaderSettings, state_dir: Path) -> bool:
    """Whether it has lessons that have not been applied to its present models."""
    folder = lessons_folder(settings, state_dir)
    if not any(folder.glob("lesson-*")):
        return False
    taught = set(folder.glob("taught-*.model"))
    return not taught or not taught <= {taught_path(folder, base) for base in models_of(settings)}


def current_models(settings: ReaderSettings, state_dir: Path) -> list[Model]:
    """The reader's own, each replaced by what it has been taught."""
    models, folder = [], lessons_folder(settings, state_dir)
    for base in models_of(settings):
        path = taught_path(folder, base)
        try:
            models.append(load_model(path) if path.exists() else base)
        except ModelError as error:
            log.error("%s; the untaught model is used", error)
            models.append(base)
    return models


def reader_for(settings: ReaderSettings, state_dir: Path, aligned: bool = True) -> Reader:
    """As the loop has it: taught and, if `aligned`, with the reference frame that was kept."""
    reader = open_reader(settings, current_models(settings, state_dir))
    if aligned:
        KeptReference(reader, settings, state_dir)
    return reader
