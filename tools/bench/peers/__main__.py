"""Run edge-ocr, RapidOCR and Tesseract side by side, on one thread and the same images."""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import cv2

from edge_ocr.cli.flags import add_reader_flags, options_from, positive
from edge_ocr.demo import COUNTER
from edge_ocr.errors import EdgeOcrError
from edge_ocr.sources.images import images_in, load_image
from edge_ocr.training.labels import Labelled, labelled_images
from tools.bench import loop_trials
from tools.bench.floor import floor
from tools.bench.meter_trials import FACE
from tools.bench.peers.engines import ENGINES
from tools.bench.peers.race import race
from tools.bench.rig import in_a_frame, use_one_thread
from tools.render_samples import FACE_VALUES

WHOLE = ("edge-ocr", "RapidOCR", "RapidOCR, tuned", "Tesseract")


class Job(NamedTuple):
    folder: str
    options: dict[str, Any]
    languages: str = "eng"
    group: str | None = None
    engines: tuple[str, ...] = WHOLE
    is_framed: bool = False
    """Whether each picture is put in a camera's 1280 x 720 frame."""


JOBS = {
    "addresses": Job("real-addresses", {"profile": "pin"}),
    "receipts": Job("real-lines", {}, group="receipt", engines=tuple(ENGINES)),
    "water-meters": Job("real-meters", {"profile": "meter", "digits": 5}, group="water-cn"),
    "pin-latin": Job("pin-latin", {"profile": "pin"}, engines=tuple(ENGINES)),
    "pin-kannada": Job("pin-kannada", {"profile": "pin"}, "kan"),
    "meter-region": Job("", {"profile": "meter", "digits": 6, "box": COUNTER}, engines=(*ENGINES,)),
    "meter-sequence": Job("meter-sequence", {"profile": "meter", "digits": 6}),
    "gate": Job("plates", {"profile": "plate"}, group="gate"),
    "gate-frames": Job("plates", {"profile": "plate"}, group="gate", is_framed=True),
    "lorries": Job("field-plates", {"profile": "plate"}, group="lorry"),
    "real-pages": Job("real-pages", {"profile": "text"}),
    "pages-latin": Job("pages", {"profile": "text"}, group="latin"),
    "pages-devanagari": Job("pages", {"profile": "text"}, "hin", "devanagari"),
}
TRIALS = (*JOBS, "search", "loop")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.bench.peers", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, help="the folder of labelled sets; with --profile, any labelled folder")
    add("--only", nargs="+", choices=TRIALS, metavar="TRIAL", help=", ".join(TRIALS))
    add("--most", type=positive, default=100, help="pictures of a set, evenly spaced (100)")
    add("--languages", default="eng", help="Tesseract's, as in eng+kan")
    add("--engines", nargs="+", choices=list(ENGINES)[1:], help="the peers to run (all)")
    add_reader_flags(parser)
    arguments = parser.parse_args()
    use_one_thread()
    if arguments.profile:
        options = json.loads(json.dumps(vars(options_from(arguments)), default=_absolute))
        images = _spread(labelled_images(arguments.data), arguments.most)
        race(images, options, arguments.languages, _chosen(WHOLE, arguments.engines))
        return
    for name in arguments.only or TRIALS:
        print(f"\n## {name}\n", flush=True)
        _trial(name, arguments.data, arguments.most, arguments.engines, arguments.effort)


def _trial(name: str, data: Path, most: int, peers: list[str] | None, effort: str | None) -> None:
    if name == "search":
        from tools.bench.peers import search

        search.searches(data)
        search.precisions(data)
    elif name == "loop":
        loop_trials.loop(data)
    else:
        job = JOBS[name]
        job = job._replace(options={**job.options, "effort": effort})
        with tempfile.TemporaryDirectory() as scratch:
            images = labelled_images(data / job.folder) if job.folder else _faces(Path(scratch))
            chosen = [image for image in images if job.group in (None, image.group)]
            chosen = _spread(chosen, most)
            if job.is_framed:
                chosen = [_framed(image.path, image.text, Path(scratch)) for image in chosen]
            race(chosen, job.options, job.languages, _chosen(job.engines, peers))
            print("\n" + floor([load_image(image.path) for image in chosen], job.options))


def _chosen(engines: tuple[str, ...], peers: list[str] | None) -> list[str]:
    return [engines[0], *(name for name in engines[1:] if peers is None or name in peers)]


def _faces(folder: Path) -> list[Labelled]:
    """The demo's rendered water meter, in 1280 x 720 frames."""
    faces = zip(images_in(FACE), FACE_VALUES, strict=True)
    return 4 * [_framed(path, f"{int(value):06}", folder) for path, value in faces]


def _framed(path: Path, text: str, folder: Path) -> Labelled:
    cv2.imwrite(str(framed := folder / f"{path.stem}.png"), in_a_frame(load_image(path)))
    return Labelled(framed, text, {})


def _spread(images: list[Labelled], most: int) -> list[Labelled]:
    count = min(most, len(images))
    return [images[at * len(images) // count] for at in range(count)]


def _absolute(path: Path) -> str:
    return str(path.resolve())


try:
    main()
except EdgeOcrError as error:
    sys.exit(str(error))
