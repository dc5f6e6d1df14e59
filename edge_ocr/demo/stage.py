"""A device for `edge-ocr demo --web`, whose one camera sees a meter, a gate and a kiosk's tray."""

import json
import os
import shutil
import threading
import time
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.config.file import load_config
from edge_ocr.demo import COUNTER
from edge_ocr.reading import Box
from edge_ocr.sources.images import images_in, load_image
from edge_ocr.station import loop
from edge_ocr.vision.resample import resized

HERE = Path(__file__).parent
GUARD_PASSWORD = "demo-guard"

METER, GATE, TRAY = Box(0, 0, 656, 502), Box(656, 0, 664, 404), Box(0, 502, 960, 540)

HURRIED = 25
"""Frames that a gate takes in a hurry, while it tries to make out a doubtful plate."""

# Each scene of a round, and for how many seconds it is shown.
LETTERS = (
    ("pin/01", 5),
    ("pin/03", 3),
    ("doubtful/01", 14),
    ("pin/03", 3),
    ("pin/05", HURRIED + 5),
    ("pin/03", 3),
)
VEHICLES = (
    *((f"plate/0{n}", 1) for n in (1, 2)),
    ("plate/03", 6),
    (None, 2),
    *((f"plate/0{n}", 1) for n in (4, 5)),
    ("plate/06", 7),
    (None, 2),
    ("doubtful/02", HURRIED + 10),
    (None, 2),
)


def set_stage(home: Path, port: int, web_port: int) -> Path:
    """Gives its configuration. Its meter has been read for some hours already."""
    (frames := home / "frames").mkdir()
    shutil.copy(HERE / "allowed.csv", home)
    (home / "guard-password").write_text(GUARD_PASSWORD)
    (path := home / "demo.toml").write_text(_configuration(port, web_port), "utf-8")
    faces = [*map(load_image, images_in(HERE / "face"))]
    for hours, face in enumerate(reversed(faces)):
        cv2.imwrite(str(file := frames / f"{len(faces) - hours}.jpg"), _frame(face, None, None))
        os.utime(file, (time.time() - 3600 * hours - 60,) * 2)
    # A value that still waits for its second sight at a restart is published with no picture.
    cv2.imwrite(str(frames / f"{len(faces) + 1}.jpg"), _frame(faces[-1], None, None))
    config = load_config(path)
    earlier = replace(config.source, repeat=False, interval=0)
    loop.run(replace(config, source=earlier, readers=config.readers[:1]), threading.Event())
    for file in images_in(frames):
        file.unlink()
    rounds = (
        [name for name, seconds in scenes for _ in range(seconds)] for scenes in (VEHICLES, LETTERS)
    )
    for second, names in enumerate(zip(*rounds, strict=True)):
        cv2.imwrite(str(frames / f"{second:02}.jpg"), _frame(faces[-1], *names))
    return path


def _frame(face: Grey, vehicle: str | None, letter: str | None) -> Grey:
    frame = np.full((TRAY.bottom, GATE.right), 90, np.uint8)
    frame[METER.slices] = face
    for name, box in ((vehicle, GATE), (letter, TRAY)):
        if name:
            scene = load_image(HERE / f"{name}.jpg")
            frame[box.slices] = resized(scene, box.width / scene.shape[1], box.height / len(scene))
    return frame


def _configuration(port: int, web_port: int) -> str:
    counter, tray, gate = map(json.dumps, (COUNTER, TRAY, GATE))
    return f"""[device]
id = "demo"

[source]
kind = "folder"
path = "frames"
repeat = true
interval = 1

[[reader]]
name = "water"
profile = "meter"
box = {counter}
digits = 6
decimals = 1
unit = "m³"
align = false

[[reader]]
name = "letters"
profile = "pin"
box = {tray}

[[reader]]
name = "entry"
profile = "plate"
box = {gate}
allow_list = "allowed.csv"

[mqtt]
port = {port}
mqtt5 = false

[web]
port = {web_port}
guard_password_file = "guard-password"
keep_photos_days = 1
"""
