"""The roles that the owner has given to the columns of each list, kept in the state directory."""

import json
from pathlib import Path

from edge_ocr.errors import DataError
from edge_ocr.files import write_atomically
from edge_ocr.gate.columns import Answers, Role

FILE_NAME = "list-columns.json"
VERSION = 1


def load_answers(state_dir: Path | None, allow_list: Path) -> dict[str, Role]:
    """Raises DataError if they are damaged, since a lost answer could allow a blocked vehicle."""
    return _load(state_dir / FILE_NAME).get(allow_list.name, {}) if state_dir else {}


def save_answers(state_dir: Path, allow_list: Path, answers: Answers) -> None:
    path = state_dir / FILE_NAME
    lists: dict[str, Answers] = {**_load(path), allow_list.name: answers}
    content = json.dumps({"version": VERSION, "lists": lists}, ensure_ascii=False, indent=2)
    write_atomically(path, content.encode())


def _load(path: Path) -> dict[str, dict[str, Role]]:
    """A list is known by its file's name, which a restore keeps when it changes the folder."""
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] != VERSION:
            raise DataError(
                f"{path} has version {stored['version']}, and this release reads {VERSION}"
            )
        return {
            name: {key: Role(role) for key, role in answers.items()}
            for name, answers in stored["lists"].items()
        }
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as cause:
        cure = "delete it, and give the list's columns their roles again"
        raise DataError(f"{path} cannot be read ({cause}); {cure}") from cause
