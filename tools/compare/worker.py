"""Read pictures with whichever edge_ocr is first on the path.

It takes one JSON task on each line of its input, and answers each with one line. It uses only
what every release has offered, and is run as a script so that no other checkout is imported.
"""

import json
import runpy
import sys
import time
from functools import lru_cache
from pathlib import Path
from typing import Any

import cv2

import edge_ocr

FRAMINGS = runpy.run_path(str(Path(__file__).parents[1] / "framings.py"))["FRAMINGS"]


@lru_cache(maxsize=1)
def reader_for(options: str) -> Any:
    return edge_ocr.Reader(**json.loads(options))


def answer(path: str, framing: str, options: dict[str, Any]) -> dict[str, Any]:
    picture = cv2.imread(path, cv2.IMREAD_ANYCOLOR)
    image = FRAMINGS[framing](picture) if framing in FRAMINGS else path
    reader = reader_for(json.dumps(options))
    started = time.process_time()
    reading = reader.read(image)
    return {
        "text": reading.text,
        "accepted": reading.accepted,
        "position": reading.glyphs[0].position if reading.glyphs else None,
        "confidence": float(reading.confidence),
        "reason": reading.reason,
        "seconds": time.process_time() - started,
    }


if __name__ == "__main__":
    cv2.setNumThreads(1)
    cv2.ipp.setUseIPP(False)  # as the command does
    for line in sys.stdin:
        print(json.dumps(answer(**json.loads(line))))
