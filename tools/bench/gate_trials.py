"""The benchmarks that only a gate has: two vehicles at once, videos, and time on whole frames."""

import os
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median, quantiles

import cv2
import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.config.file import parse_config
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader
from edge_ocr.sources.images import load_image
from edge_ocr.sources.video import VideoFile
from edge_ocr.station.loop import run
from edge_ocr.training.labels import Labelled, labelled_images
from edge_ocr.vision.resample import resized
from tools.bench.rig import HEIGHT, WIDTH, in_a_frame, print_table, run_source

NEAR, FAR = 220, 120
"""The widths of the two plates of a pair, in pixels."""
TIMINGS = 3
"""Of each frame, of which the least counts, so that the machine's hiccups make no tail."""

_PLATE = {"profile": "plate"}


def gate_photos(data: Path) -> list[Labelled]:
    return [image for image in labelled_images(data / "plates") if image.group == "gate"]


def pairs(data: Path) -> None:
    """Each photo as the near vehicle, with the next one beside it and farther off."""
    photos, reader = gate_photos(data), Reader(Options(profile="plate"))
    counts = dict.fromkeys(("near accepted", "far accepted", "wrong", "held back", "both seen"), 0)
    for at, (near, far) in enumerate(zip(photos, [*photos[7:], *photos[:7]], strict=True)):
        sides = _half_frame(near, NEAR), _half_frame(far, FAR)
        reading = reader.read(np.hstack(sides[:: 1 - at % 2 * 2]))
        named = {far.text: "far accepted", near.text: "near accepted"}
        counts[named.get(reading.text, "wrong") if reading.accepted else "held back"] += 1
        counts["both seen"] += {near.text, far.text} <= {p.reading.text for p in reading.in_view}
    print_table(["Pairs", *counts], [[len(photos), *counts.values()]])


def videos(data: Path) -> None:
    """Through `edge-ocr run` and a real broker, at every frame and at five a second."""
    for video in labelled_images(data / "real-videos"):
        for interval in (0.0, 0.2):
            source = {"kind": "video", "path": str(video.path.resolve()), "interval": interval}
            events = [(e["text"], e.get("direction")) for e in run_source(source, _PLATE).readings]
            print(f"{video.path.name}, {video.text}, every {interval} s:", events, flush=True)


def times(data: Path) -> None:
    reader, seconds = Reader(Options(profile="plate")), []
    for photo in gate_photos(data):
        frame = in_a_frame(load_image(photo.path))
        seconds.append(min(_timed(reader, frame) for _ in range(TIMINGS)))
    middle, tail = median(seconds), quantiles(seconds, n=100, method="inclusive")[-1]
    figures = [f"{1000 * value:.1f}" for value in (mean(seconds), middle, tail)]
    print_table(
        ["Mean ms", "Median", "99% within", "Over the median"], [[*figures, f"{tail / middle:.1f}"]]
    )


def traffic(data: Path) -> None:
    """A video's frames, each searched whole; then the loop, decoding included, on 1 and 2 cores."""
    with tempfile.TemporaryDirectory() as folder:
        files = [
            *(video.path for video in labelled_images(data / "real-videos")),
            _arrivals(data, Path(folder)),
        ]
        print_table(
            ["Video", "Frames", "Each whole, ms", "Loop, 1 core", "2 cores"], _traffic(files)
        )


def _arrivals(data: Path, folder: Path) -> Path:
    """What a fixed camera sees: parts of real vehicles that cross a still scene, and never stop."""
    scene = in_a_frame(load_image(labelled_images(data / "no-reading")[0].path))
    file, codec = folder / "composed.avi", cv2.VideoWriter.fourcc(*"MJPG")
    writer = cv2.VideoWriter(str(file), codec, 10, (WIDTH, HEIGHT), False)
    for photo in gate_photos(data)[::24]:
        vehicle = _half_frame(photo, 180)[220:500, 110:530]
        for step in range(40):
            frame, x, y = scene.copy(), 200 + 8 * step, 100 + 6 * step
            frame[y : y + len(vehicle), x : x + vehicle.shape[1]] = vehicle
            writer.write(frame)
    writer.release()
    return file


def _traffic(videos: list[Path]) -> Iterator[list[object]]:
    reader, cores = Reader(Options(profile="plate")), sorted(os.sched_getaffinity(0))
    for video in videos:
        source, count, started = VideoFile(video, 0), 0, time.perf_counter()
        while (frame := source.next_frame()) and frame.picture is not None:
            reader.read(frame.picture)
            count += 1
        seconds = [time.perf_counter() - started]
        for some in (cores[:1], cores[:2]):
            os.sched_setaffinity(0, some)
            seconds.append(_loop_time(video))
        os.sched_setaffinity(0, cores)
        yield [video.name, count, *(f"{1000 * each / count:.1f}" for each in seconds)]


def _loop_time(video: Path) -> float:
    tables = {
        "device": {"id": "bench"},
        "source": {"kind": "video", "path": str(video.resolve())},
        "reader": [_PLATE],
        "mqtt": {"enabled": False},
    }
    with tempfile.TemporaryDirectory() as home:
        config, started = parse_config(tables, Path(home)), time.perf_counter()
        run(config, threading.Event())
        return time.perf_counter() - started


def _timed(reader: Reader, picture: Grey) -> float:
    started = time.perf_counter()
    reader.read(picture)
    return time.perf_counter() - started


def _half_frame(photo: Labelled, plate_width: int) -> Grey:
    """With its plate of that width in the middle."""
    x, y, width, height = (int(photo.columns[key]) for key in "xywh")
    zoom = plate_width / width
    picture = resized(load_image(photo.path), zoom, zoom)
    middle = zoom * (x + width / 2), zoom * (y + height / 2)
    return cv2.getRectSubPix(picture, (WIDTH // 2, HEIGHT), middle)
