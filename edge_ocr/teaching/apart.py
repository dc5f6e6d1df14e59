"""Adapt a model in a process of its own, so that a device gets all of that memory back."""

import os
import pickle
import subprocess
import sys
from collections.abc import Sequence

from edge_ocr.arrays import Grey
from edge_ocr.errors import ModelError
from edge_ocr.matching.model import Model


def adapted_apart(model: Model, pictures: Sequence[Grey], classes: Sequence[int]) -> Model:
    """As `adapt.adapted`. The pickles pass only between this process and its child."""
    done = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps((model, pictures, classes)),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    if done.returncode:
        last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ModelError(f"learning the lesson failed: {last_words or 'its process was killed'}")
    return pickle.loads(done.stdout)


if __name__ == "__main__":
    from edge_ocr.learning.glyphs import adapted

    pickle.dump(adapted(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
