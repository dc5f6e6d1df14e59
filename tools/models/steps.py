"""A long build as steps. What a step made is kept, so a stopped build goes on from there."""

import pickle
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

T = TypeVar("T")


@dataclass(frozen=True)
class BuildCache:
    data: Path
    """The folder that models/README.md describes."""
    folder: Path
    """For what the steps make."""
    from_shipped: bool = False
    """Whether filters go on from those in models/, and do not start at random."""
    steps: int | None = None
    shards: int | None = None
    rate: float = 0.004
    """The learning rate. `steps` and `shards` replace those of each model's plan."""
    keep: float = 0
    """The share of the shipped line matcher's weights in what is made from it."""

    def made(self, name: str, make: Callable[[Path], object]) -> Path:
        """The file of this name. If there is none yet, `make` writes it to the path it is given."""
        path = self.folder / name
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft, started = path.with_name(f"draft-{path.name}"), time.monotonic()
            make(draft)
            draft.replace(path)
            print(f"Made {name} in {time.monotonic() - started:.0f} s", flush=True)
        return path

    def kept(self, name: str, make: Callable[[], T]) -> T:
        """What `make` gives, from a pickle that only this build writes and reads."""
        path = self.made(name, lambda to: to.write_bytes(pickle.dumps(make())))
        return pickle.loads(path.read_bytes())

    def array(self, name: str, make: Callable[[], np.ndarray]) -> np.ndarray:
        """What `make` gives. It stays on the disk until it is used."""
        return np.load(self.made(name, lambda to: np.save(to, make())), mmap_mode="r")
