"""Check everything that a device depends on, and say how to mend what fails."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from edge_ocr.api import open_reader
from edge_ocr.arrays import Grey
from edge_ocr.config.file import Config, ReaderSettings
from edge_ocr.doctor.machine import Finding, machine_findings
from edge_ocr.doctor.webhooks import check_webhook
from edge_ocr.errors import BrokerError, EdgeOcrError, MissingExtraError, ModelError, SourceError
from edge_ocr.gate.report import list_report
from edge_ocr.gpio import boot_hazard, input_pin, output_pin
from edge_ocr.publish.link import Presence, connect
from edge_ocr.publish.settings import MqttSettings
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Box
from edge_ocr.scripts import on_one_line
from edge_ocr.sources.frames import upright
from edge_ocr.sources.opening import DEFAULT_NAME, SourceSettings, open_source
from edge_ocr.sources.picamera import import_picamera2
from edge_ocr.station.outputs import outputs_of
from edge_ocr.vision.visibility import BURNT_SHARE, DARK, SHARP, burnt_share, obscurity, sharpness


def examine(config: Config) -> Iterator[Finding]:
    """Changes nothing, and leaves a running device its place at the broker."""
    for source in config.sources:
        picture = yield from _camera(source)
        readers = config.readers_of(source)
        if not readers:
            cure = f'give a [[reader]] the line source = "{source.name}", or remove this camera'
            yield Finding(_subject(source, "camera"), "warning", "no reader uses it", cure)
        for settings in readers:
            yield from _reader(settings, picture, config.device.state_dir)
    yield from _pins(config)
    yield from (_presence(reader) for reader in config.readers if reader.presence is not None)
    yield from machine_findings(config.device.state_dir)
    yield check_broker(config.mqtt)
    yield from map(check_webhook, config.webhooks)


def _camera(source: SourceSettings) -> Generator[Finding, None, Grey | None]:
    """The findings about one source. It returns a picture from it, if there is one."""
    if source.kind == "picamera":
        try:
            import_picamera2()
        except SourceError as error:
            cause, _, cure = str(error).rpartition("): ")
            cure += "; or choose another kind of [source]"
            yield Finding("picamera2", "FAILED", f"{cause})", cure)
            return None
        yield Finding("picamera2", "ok", f"it imports with NumPy {np.__version__}")
    finding, picture = _source(source)
    yield finding
    if source.kind == "picamera" and not source.whole_sensor:
        detail = "the sensor may be cropped, to as little as 39% of its width"
        cure = "if the view is too narrow, set whole_sensor = true and place the regions again"
        yield Finding(_subject(source, "view"), "warning", detail, cure)
    return picture


def _subject(source: SourceSettings, subject: str) -> str:
    return subject if source.name == DEFAULT_NAME else f"{subject} {source.name}"


def _pins(config: Config) -> Iterator[Finding]:
    for output in outputs_of(config):
        if hazard := boot_hazard(output.number, output.active_high):
            yield Finding(output.purpose, "warning", *hazard)
        try:
            output_pin(*output).close()
        except EdgeOcrError as error:
            yield _failed_pin(output.purpose, error)
            continue
        yield Finding(output.purpose, "ok", f"GPIO {output.number} is off")
        if output.purpose == "relay":
            detail = "software cannot switch it off while the system hangs or boots"
            cure = "wire it so that an undriven pin is off, and let the gate act on a pulse's edge"
            yield Finding("relay", "warning", detail, cure)


def _failed_pin(purpose: str, error: EdgeOcrError) -> Finding:
    cure = "stop the service, which holds the pin; check python3-lgpio and the group gpio"
    is_missing = isinstance(error, MissingExtraError)
    return Finding(purpose, "FAILED", str(error), "install gpiozero" if is_missing else cure)


def _presence(reader: ReaderSettings) -> Finding:
    assert reader.presence is not None
    try:
        with closing(input_pin(reader.presence, "presence", not reader.presence_active_low)) as pin:
            seen = "a vehicle" if pin.is_active else "no vehicle"
    except EdgeOcrError as error:
        return _failed_pin("presence", error)
    return Finding("presence", "ok", f"GPIO {reader.presence} says that {seen} is at the barrier")


def _source(settings: SourceSettings) -> tuple[Finding, Grey | None]:
    cure = "check the path under [source]"
    if settings.is_live:
        cure = "stop the service, which holds the camera; check its cable, and the group `video`"
    subject = _subject(settings, "camera")
    try:
        with closing(open_source(replace(settings, watch=False))) as source:
            frame = upright(source.next_frame(), settings.rotate, settings.mirror)
    except EdgeOcrError as error:
        return Finding(subject, "FAILED", str(error), cure), None
    if settings.watch and (frame is None or frame.picture is None):
        return Finding(subject, "ok", f"{settings.path} is watched for new files"), None
    if frame is None or frame.picture is None:
        detail = "there are no frames" if frame is None else f"{frame.name}: {frame.error}"
        return Finding(subject, "FAILED", detail, cure), None
    height, width = frame.picture.shape
    return Finding(subject, "ok", f"{frame.name} is {width} x {height}"), frame.picture


def _reader(settings: ReaderSettings, picture: Grey | None, state_dir: Path) -> Iterator[Finding]:
    name = settings.name
    if not settings.set_up:
        cure = "set it up on the page and save, or remove the line set_up = false"
        yield Finding(name, "warning", "it has not been set up, so it reads nothing", cure)
    try:
        reader = open_reader(settings)
        listed = list_report(settings, state_dir)
    except EdgeOcrError as error:
        is_model = isinstance(error, ModelError)
        cure = "check that file and its path" + ", or install again" * is_model
        yield Finding(f"{name}: {'models' if is_model else 'files'}", "FAILED", str(error), cure)
        return
    yield Finding(
        f"{name}: models", "ok", f"{sum(len(m.prototypes) for m in reader.models)} prototypes"
    )
    yield from (Finding(f"{name}: list", *line) for line in listed)
    if picture is not None:
        yield from _view(name, reader, picture)


def _view(name: str, reader: Reader, picture: Grey) -> Iterator[Finding]:
    reading = reader.read(picture)
    boxes = reader.options.regions or [glyph.box for glyph in reading.glyphs]
    part = picture[Box.around(boxes).slices] if boxes else picture
    if not part.size:
        yield Finding(
            f"{name}: reading", "FAILED", str(reading.reason), "move the box into the frame"
        )
        return
    sharp, burnt = sharpness(part), burnt_share(part)
    if obscurity(picture, suspicious=True) == DARK:
        yield Finding(
            f"{name}: light",
            "warning",
            "the frame is dark",
            "set lamp, exposure or gain under [source]",
        )
    if sharp < SHARP:
        cure = "wipe the lens, and turn it or set focus under [source] to the distance in metres"
        yield Finding(f"{name}: focus", "warning", f"sharpness {sharp:.2f}, under {SHARP}", cure)
    else:
        yield Finding(f"{name}: focus", "ok", f"sharpness {sharp:.2f}")
    verdict: Literal["ok", "warning"] = "warning" if burnt > BURNT_SHARE else "ok"
    cure = "move the lamp aside, tilt the camera, or shorten the exposure"
    yield Finding(f"{name}: glare", verdict, f"{burnt:.0%} is burnt out", cure * (verdict != "ok"))
    if reading.accepted:
        yield Finding(f"{name}: reading", "ok", on_one_line(reading.text))
    else:
        cure = "with the thing in view, look at what `edge-ocr read --annotate` draws"
        yield Finding(f"{name}: reading", "warning", str(reading.reason), cure)


def check_broker(settings: MqttSettings) -> Finding:
    if not settings.enabled:
        return Finding("broker", "ok", "none is used, so readings stay in the history")
    try:
        settings.check_files()
        link = connect(settings, Presence(), lambda: None)
    except EdgeOcrError as error:
        cure = "check host, port, tls, username and password under [mqtt], and that the broker runs"
        detail = f"{settings.address}: {error}" if isinstance(error, BrokerError) else str(error)
        return Finding("broker", "FAILED", detail, cure)
    link.close()
    if not link.is_mqtt5:
        detail = (
            f"{settings.address} speaks only MQTT 3.1.1, where a refused reading looks delivered"
        )
        return Finding("broker", "warning", detail, "use a broker with MQTT 5, or check its ACL")
    return Finding("broker", "ok", f"{settings.address}, MQTT 5")
