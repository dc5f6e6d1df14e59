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
from edge_ocr.readers.modelset import ModelSet, TaughtModels, model_set_of, models_of
from edge_ocr.readers.reader import Reader

log = logging.getLogger(__name__)


def lessons_folder(settings: ReaderSettings, state_dir: Path) -> Path:
    return state_dir / f"lessons-{settings.profile}-{short_digest(settings.name)}"


def lesson_files(folder: Path) -> list[Path]:
    """Oldest first."""
    return sorted(folder.glob("lesson-[0-9]*.npz"))


def taught_path(folder: Path, base: Model) -> Path:
    """Named for the model that it was made from, so that an upgrade never meets a stale one."""
    return folder / f"taught-{short_digest(base.prototypes.tobytes())}.model"


def taught_set_path(folder: Path, base: ModelSet, lessons: int) -> Path:
    """Named for the set that it was made from, and for the number of lessons that it has had."""
    arrays = base.matcher.prototypes, *base.matcher.filters.biases, *base.finder.filters.biases
    judging = repr((base.judge, base.calibration)).encode()
    origin = short_digest(b"".join(array.tobytes() for array in arrays) + judging)
    return folder / f"taught-{origin}-{lessons}.learned"


def lacks_its_lessons(settings: ReaderSettings, state_dir: Path) -> bool:
    """Whether it has lessons, and what they made is missing, damaged or from other models."""
    folder = lessons_folder(settings, state_dir)
    if not (lessons := lesson_files(folder)):
        return False
    taught = set(folder.glob("taught-*"))
    expected = {taught_path(folder, base) for base in models_of(settings)}
    expected.add(taught_set_path(folder, model_set_of(settings), len(lessons)))
    return not (taught and taught <= expected and all(is_whole(one, settings) for one in taught))


def is_whole(taught: Path, settings: ReaderSettings) -> bool:
    """Whether a file that lessons made is there, and can be loaded."""
    try:
        load_model(taught) if taught.suffix == ".model" else _load_set(taught, settings)
    except ModelError:
        return False
    return True


def current_models(settings: ReaderSettings, state_dir: Path) -> TaughtModels:
    """The reader's models, each replaced by what it has been taught."""
    folder = lessons_folder(settings, state_dir)
    models = TaughtModels()
    models.model_set = _taught_set(settings, folder)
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
    models = current_models(settings, state_dir)
    reader = open_reader(settings, models, models.model_set)
    if aligned:
        KeptReference(reader, settings, state_dir)
    return reader


def _taught_set(settings: ReaderSettings, folder: Path) -> ModelSet | None:
    """The finder and the line matcher as the reader's lessons have left them, if any has."""
    if not any(folder.glob("taught-*.learned")):
        return None
    path = taught_set_path(folder, model_set_of(settings), len(lesson_files(folder)))
    try:
        return _load_set(path, settings) if path.exists() else None
    except ModelError as error:
        log.error("%s; the untaught model is used", error)
        return None


def _load_set(path: Path, settings: ReaderSettings) -> ModelSet:
    from edge_ocr.readers.learned import load_site_model  # an untaught device has no need of it

    return load_site_model(path, settings.profile).model_set
