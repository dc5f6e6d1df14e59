"""One engine in a process of its own. It answers each path on its input with a line of JSON."""

import json
import sys
import time
from pathlib import Path
from typing import Any

from tools.bench.peers.engines import ENGINES


def main() -> None:
    name, options, languages = json.loads(sys.argv[1])
    read = ENGINES[name](options, languages)
    import cv2

    from edge_ocr.heap import memory_mib
    from edge_ocr.sources.images import load_image, load_with_chroma

    for line in sys.stdin:
        path = json.loads(line)
        picture: Any
        if name == "edge-ocr":
            picture = load_with_chroma(Path(path), options.get("profile") == "meter")
        else:
            picture = cv2.imread(path) if name.startswith("Rapid") else load_image(Path(path))
        started = time.perf_counter()
        result = read(picture)
        seconds = time.perf_counter() - started
        text, accepted = result if isinstance(result, tuple) else (result, None)
        print(json.dumps([text, accepted, seconds, memory_mib()]), flush=True)


if __name__ == "__main__":
    main()
