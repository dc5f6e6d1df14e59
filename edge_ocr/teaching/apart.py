"""Teach in a process of its own, so that a device gets all of that memory back."""

import os
import pickle
import subprocess
import sys
from typing import Any

from edge_ocr.errors import EdgeOcrError, ModelError


def run_apart(method: str, setup: tuple[Any, ...], *arguments: Any) -> Any:
    """Call a method of `Course(*setup)`. The pickles pass only to and from a child."""
    done = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps((method, setup, arguments)),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    if done.returncode:
        last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ModelError(f"learning the lesson failed: {last_words or 'its process was killed'}")
    result = pickle.loads(done.stdout)
    if isinstance(result, Exception):
        raise result
    return result


def _serve() -> None:
    from edge_ocr.teaching.course import Course

    method, setup, arguments = pickle.load(sys.stdin.buffer)
    try:
        result = getattr(Course(*setup), method)(*arguments)
    except (EdgeOcrError, OSError) as error:
        result = error
    pickle.dump(result, sys.stdout.buffer)


if __name__ == "__main__":
    _serve()
