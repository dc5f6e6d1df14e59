"""Record a release: python -m tools.released CHECKOUT tests/released/COMMIT"""

import argparse
import json
import shutil
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path

from edge_ocr.demo.broker import free_port
from tools.mosquitto import Mosquitto
from tools.released import story
from tools.released.device import BOXES, PICTURES, Device
from tools.released.page import Page

EXPIRY = 20
AGE = 300 * 86_400
"""Of the recorded frames, so that they lie in the past by any clock that runs the tests."""
CONFIG = f"""version = 1

[device]
id = "released"

[source]
kind = "folder"
path = "frames"

[[reader]]
name = "water"
profile = "meter"
box = {list(BOXES["water"])}
digits = 6
decimals = 1
unit = "m³"
max_rate = 3600
confirm = 1

[[reader]]
name = "letters"
profile = "pin"
box = {list(BOXES["letters"])}
pin_list = "pins.csv"

[[reader]]
name = "entry"
profile = "plate"
box = {list(BOXES["entry"])}
allow_list = "allowed.csv"
expiry = {EXPIRY}

[[reader]]
name = "ticket"
box = {list(BOXES["ticket"])}
model = "own.model"

[mqtt]
port = 1883
ai_on_the_edge = "watermeter"
"""
FILES = {
    "device.toml": CONFIG,
    "allowed.csv": "plate,flat\nka-01 mj 1234,12\n",
    "pins.csv": "pincode,district\n560001,Bengaluru\n570023,Mysuru\n570031,Mysuru\n570081,Mysuru\n",
}
_SETTINGS = """
import dataclasses, json, pathlib, sys
from edge_ocr.station.config import load_config
print(json.dumps(dataclasses.asdict(load_config(pathlib.Path(sys.argv[1]))), default=str))
"""


def store(device: Device, has_screens: bool) -> float:
    """Have the release write all that it can. Gives the time of its first recorded frame."""
    for name, text in FILES.items():
        (device.folder / name).write_text(text, "utf-8")
    device.call("init", "init.toml")
    pack = device.tree / "tests/glyphs.npz"
    sizes = "--prototypes", 4, "--dimensions", 24, "--examples", 150, "--jobs", 1
    device.call("train", "--packs", pack, "--script", "latin", *sizes, "--out", "own.model")
    taught = device.draw(("1607", None, None, "63142"), "camera/taught.png")
    for reader, text in (("water", "00160.7"), ("ticket", "63142")):
        device.call("teach", "device.toml", taught, text, "--reader", reader)
    taught.unlink()
    no_broker = free_port()
    if has_screens:
        with device.watching((None, "doubtful", None, None), no_broker):
            Page(device).act("TN47AZ5926")
    device.play(story.BEFORE, start := round(time.time()) - AGE, no_broker)
    shutil.rmtree(device.folder / "frames")
    return start


def _back_up(device: Device, stored: Path) -> None:
    """Have the release back up a copy of what it stored, since that may change the files."""
    copy = shutil.copytree(stored, device.folder.with_name("backed-up"))
    backup = stored.absolute().with_name("backup.zip")
    if Device(device.tree, copy).call("backup", "device.toml", backup)[0]:
        raise RuntimeError("the backup failed")


def record(tree: Path, out: Path) -> None:
    has_screens = (tree / "edge_ocr/web/screens.py").exists()
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(scratch, "device")).mkdir()
        device, broker = Device(tree, folder), Mosquitto(Path(scratch), free_port())
        start = store(device, has_screens)
        passing = shutil.ignore_patterns("camera", "running.toml", "password", "sign-in-key")
        shutil.copytree(folder, out / "device", ignore=passing)
        if (tree / "edge_ocr/backup").exists():
            _back_up(device, out / "device")
        settings = {
            name: json.loads(device.python("-c", _SETTINGS, name)[1].replace(f"{folder}/", ""))
            for name in ("init.toml", "device.toml")
        }
        with closing(sqlite3.connect(folder / "state/state.db")) as database:
            (waiting,) = database.execute("SELECT count(*) FROM outbox").fetchone()
        time.sleep(EXPIRY)
        broker.start()
        try:
            results = story.running(device, start, broker.port, has_screens)
        finally:
            broker.stop()
        results |= story.command_line(device)
    results |= {
        "start": start,
        "waiting": waiting,
        "has_screens": has_screens,
        "settings": settings,
    }
    lines = (f"{json.dumps(k)}: {json.dumps(v, ensure_ascii=False)}" for k, v in results.items())
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    (out / "results.json").write_text(text.replace(f"{PICTURES}/", ""), "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="of the release")
    parser.add_argument("out", type=Path, help="a new folder")
    arguments = parser.parse_args()
    record(arguments.checkout.resolve(), arguments.out)
