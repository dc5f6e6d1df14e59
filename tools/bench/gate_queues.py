"""A gate's stories, composed of real vehicles' photos and played through `run` and a broker."""

import json
import os
import tempfile
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import cv2
import gpiozero
import numpy as np
from gpiozero.pins.mock import MockFactory
from paho.mqtt.publish import single

from edge_ocr.arrays import Grey
from edge_ocr.config.file import load_config
from edge_ocr.demo.broker import free_port
from edge_ocr.demo.subscriber import subscription
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Box
from edge_ocr.sources.images import load_image
from edge_ocr.station.loop import run
from tools.bench.gate_simulator import COLUMNS
from tools.bench.gate_stories import ZONE, Pose, Scene, Story, broken_promises
from tools.bench.gate_trials import gate_photos
from tools.bench.real_trials import half_of
from tools.bench.rig import configured, print_table
from tools.mosquitto import Mosquitto

START, RELAY = 1_800_000_000, 4


class Photo(NamedTuple):
    text: str
    picture: Grey
    plate: Pose


def painted(scene: Scene, lane: Grey, photos: Sequence[Photo], seed: int) -> Grey:
    """The lane, with a part of each vehicle's photo at its pose, and then what hides the view."""
    frame = lane.copy()
    for actor, pose in reversed(scene.poses.items()):
        if (box := pose.box(*actor.body)).meets(ZONE):
            box, (_, picture, plate) = _clipped(box), photos[actor.number]
            zoom = pose.width / plate.width
            shift = pose.x - box.x - zoom * plate.x, pose.y - box.y - zoom * plate.y
            move = np.array([[zoom, 0, shift[0]], [0, zoom, shift[1]]])
            frame[box.slices] = cv2.warpAffine(picture, move, box[2:], borderMode=1)
    if scene.veiled and scene.veiled.meets(ZONE):
        part = frame[_clipped(scene.veiled).slices]
        if scene.veil == "person":  # in clothes of any shade, the lane's own among them
            part[:] = (30, 70, int(lane.mean()), 200)[seed % 4]
            part[len(part) * 2 // 3 :] //= 2
        elif scene.veil == "glare":
            part[:] = 255
            frame = cv2.add(frame, (40 * (seed % 2),))
        else:
            part[:] = part[0].copy() if scene.veil == "smear" else part // 40 + 3
    return frame


def _clipped(box: Box) -> Box:
    return box.within((ZONE.height, ZONE.width))


def through_run(
    story: Story, paint: Callable[[Scene], Grey], marks: Sequence[str], port: int
) -> list[tuple[float, int]]:
    """The openings that the broker heard of. The mock relay must have been pulsed for them."""
    gpiozero.Device.pin_factory = pins = MockFactory()
    reader = {"profile": "plate", "allow_list": "list.csv", "relay": RELAY, "relay_seconds": 0.001}
    with tempfile.TemporaryDirectory() as name, subscription(port, "+/+/+/reading") as inbox:
        home = Path(name)
        (home / "list.csv").write_text(
            "\n".join(marks[a.number] for a in story.actors if a.is_allowed)
        )
        (frames := home / "frames").mkdir()
        config = load_config(
            configured(home, port, reader, "", {"kind": "folder", "path": "frames"})
        )
        config = replace(config, device=replace(config.device, id=f"story-{story.seed}"))
        for number, scene in enumerate(story.scenes):
            if scene.is_restart:
                run(config, threading.Event())
            cv2.imwrite(str(path := frames / f"{number:04}.jpg"), paint(scene))
            os.utime(path, (START + scene.time,) * 2)
        run(config, threading.Event())
        single("the/very/last/reading", "null", 1, hostname="127.0.0.1", port=port)
        events = list(iter(lambda: json.loads(inbox.get(timeout=60).payload), None))
    events = list({one["id"]: one for one in events if one.get("opened", one["allowed"])}.values())
    pulses = sum(state.state for state in pins.pin(RELAY).states)
    assert len({event["time"] for event in events}) <= pulses <= len(events), (story.seed, pulses)
    times = (datetime.fromisoformat(event["time"]).timestamp() - START for event in events)
    return [(time, marks.index(event["text"])) for time, event in zip(times, events, strict=True)]


def legible_photos(data: Path, half: int) -> Iterator[Photo]:
    """Those that are read right on their own, at the size of the second in a queue."""
    reader = Reader(Options(profile="plate"))
    for image in (one for one in gate_photos(data) if half_of(one) == half):
        x, y, width, height = (int(image.columns[key]) for key in "xywh")
        zoom, picture = 220 / width, load_image(image.path)
        picture = cv2.resize(picture, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
        plate = Pose(zoom * (x + width / 2), zoom * (y + height / 2), 220)
        part = picture[plate.box(1.2, 0.7, 0.5).within(picture.shape).slices]
        reading = reader.read(
            cv2.resize(part, None, fx=0.55, fy=0.55, interpolation=cv2.INTER_AREA)
        )
        if reading.accepted and reading.text == image.text and height < 0.4 * width:
            yield Photo(image.text, picture, plate)


def composed(seed: int, photos: Sequence[Photo], lanes: Sequence[Path], port: int) -> Counter[str]:
    story, noise = Story(seed, rates=(2, 2, 5)), np.random.default_rng(seed)
    cast = story.rng.sample(photos, 3)
    lane = cv2.resize(load_image(story.rng.choice(lanes)), ZONE[2:])
    lane = np.full_like(lane, 120) if seed % 5 == 0 else lane
    grains = noise.integers(0, 6, (3, *lane.shape), np.uint8)

    def paint(scene: Scene) -> Grey:
        return cv2.add(painted(scene, lane, cast, seed), grains[noise.integers(3)])

    return broken_promises(story, through_run(story, paint, [one.text for one in cast], port))


def queues(data: Path, count: int = 200) -> None:
    """The gate's promises, in stories that are composed of real photos."""
    lanes, port = sorted((data / "backgrounds" / "scenes").glob("*.jpg")), free_port()

    def rows() -> Iterator[list[object]]:
        for half, name in enumerate(("studied", "other")):
            photos, counts = list(legible_photos(data, half)), Counter[str]()
            for seed in range(half * count // 2, (half + 1) * count // 2):
                counts.update(composed(seed, photos, lanes, port))
            yield [name, count // 2, *(counts[column] for column in COLUMNS)]

    with tempfile.TemporaryDirectory() as home:
        broker = Mosquitto(Path(home), port)
        broker.start()
        try:
            print_table(["Half", "Stories", *COLUMNS], rows())
        finally:
            broker.stop()
