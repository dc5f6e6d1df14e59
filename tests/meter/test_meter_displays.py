"""Cycling and multiplexed displays, and blindness, from pictures to the broker."""

import json
import threading
from dataclasses import replace
from itertools import cycle as repeated

import numpy as np
import pytest

from edge_ocr import Box, ConfigError
from edge_ocr.config.file import load_config
from edge_ocr.errors import DataError
from edge_ocr.meter.channel import MeterChannel
from edge_ocr.meter.cycle import Cycle
from edge_ocr.readers.meter.marker import Markers
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from tests.meter.displays import BOX, LABELS, READER, cycle, led, screen
from tests.meters import frame
from tests.scenes import save

WATER = 'profile = "meter"\ndigits = 6\nunit = "m³"\nconfirm = 1'
STILL = np.eye(2, 3)


def marked(device, *labels):
    save(device.folder / "kwh.png", screen("04821.3", "CUM", "kWh"))
    return f'{READER}reference = "kwh.png"\nmarkers = {[list(LABELS[one]) for one in labels]}\n'


def channel_of(device, reader):
    device.configure(reader)
    return MeterChannel(load_config(device.path).readers[0], {}, device.folder)


def watched(pictures):
    options = Options(profile="meter", display="lcd", digits=6, decimals=1, box=Box(*BOX))
    watch = Cycle(Reader(options))
    for picture in pictures:
        watch.see(picture)
    return watch


@pytest.mark.parametrize("labels", [("CUM", "kWh"), ("kWh", "BILL")])
def test_markers_tell_the_wanted_screen(device, inbox, labels):
    device.configure(marked(device, *labels))
    for kwh in ("04821.3", "04822.1"):
        device.show(*[picture for picture in cycle(kwh) for _ in range(2)], seconds_apart=20)
    device.run()
    assert (inbox.texts(), inbox.payloads("/rejected")) == (["04821.3", "04822.1"], [])


def test_a_segment_test_is_never_a_value(device, inbox):
    device.configure(READER)
    test, kwh, *_ = cycle("04821.3")
    device.show(test, test, test, kwh, kwh)
    device.run()
    assert inbox.texts() == ["04821.3"]


@pytest.mark.parametrize("own_labels", [("CUM", "kWh"), ("kWh",)])
def test_the_labels_are_found_from_a_cycle(own_labels):
    def pictures(seed):
        test, _, kvah, bill = cycle("04821.3", seed)
        return [test, screen(f"04821.{seed}", *own_labels, seed=seed), kvah, bill]

    watch = watched(pictures(1) + pictures(2))
    assert watch.has_come_round
    test, wanted, *_ = watch.screens
    assert (len(watch.screens), test.is_segment_test) == (4, True)
    markers = Markers(wanted.picture(), watch.markers_for(wanted))
    darker = [(0.6 * picture).astype(np.uint8) for picture in pictures(9)]
    assert [markers.are_showing(one, STILL) for one in darker] == [False, True, False, False]


def test_screens_with_the_same_labels_cannot_be_chosen():
    watch = watched([screen("04821.3", "kWh"), screen("71002.5", "kWh")] * 2)
    with pytest.raises(DataError, match=r"no label tells this screen from .* 71002\.5"):
        watch.markers_for(watch.screens[0])


def test_a_capture_goes_on_until_the_wanted_screen_comes_round(device, inbox, snapshots):
    test, kwh, kvah, bill = cycle("04821.3")
    pictures = repeated([kvah, bill, test, kwh, kwh, kwh])
    shown = (
        type(snapshots).__name__,
        (type(snapshots),),
        {"picture": property(lambda _: next(pictures))},
    )
    snapshots.__class__ = type(*shown)
    source = f'kind = "video"\npath = "{snapshots.url}"\ninterval = 3600'
    device.configure(marked(device, "CUM", "kWh"), source)
    runner = threading.Thread(target=device.run, args=[stop := threading.Event()])
    runner.start()
    try:
        assert json.loads(inbox.wait_for("/reading").payload)["value"] == 4821.3
    finally:
        stop.set()
        runner.join()


def test_a_capture_ends_at_its_limit_and_another_reader_does_not_restart_it(device):
    channel = channel_of(device, marked(device, "CUM", "kWh") + "cycle_seconds = 30")
    other, wants = cycle("04821.3")[2], []
    for seconds, is_hurried in ((0, False), (29, True), (31, True), (32, True), (900, False)):
        channel.look(Frame(other, Moment(1e9 + seconds), "", is_hurried=is_hurried))
        wants.append(channel.wants_frame())
    assert wants == [True, True, False, False, True]


def test_a_multiplexed_display_gives_only_what_it_showed(device, inbox):
    device.configure(READER + "max_rate = 20")
    upper, lower = (0, 0.45), (0.55, 1)
    device.show(*(led("14862.3", place, upper) for place in (2, 5, 1, 3, 4)))
    device.show(*[led("14862.8", 5, lower)] * 3, *[led("14862.8", 5, upper)] * 3)
    device.show(*(led("14862.8", place, lower) for place in (2, 0, 1, 0)))
    device.run()
    assert inbox.texts() == ["14862.3", "14862.8"]
    assert "uneven_segments" in {one["reason_code"] for one in inbox.payloads("/rejected")}


def test_fog_shows_in_health_and_makes_the_leak_unknown(device, inbox):
    device.configure(WATER)
    fog = (frame(2301) // 16 + 170).astype(np.uint8)
    device.show(frame(2301), frame(2301), fog, fog, fog, seconds_apart=300)
    device.run()
    flows = [(flow["leak"], flow["problem"]) for flow in inbox.payloads("/flow")]
    assert (flows[0], flows[-1]) == ((False, None), (None, "fogged"))
    assert inbox.payloads("/health")[-1]["problems"]["main"]["code"] == "fogged"
    assert inbox.payloads("binary_sensor/bench/main-problem/config")[0]["device_class"] == "problem"


def test_a_frozen_stream_is_blind_and_a_standing_meter_is_not(device):
    def problem_after(pictures, **more):
        channel = channel_of(device, WATER)
        for minute, picture in enumerate(pictures):
            live = Frame(picture, Moment(1e9 + 120 * minute, "boot", 120 * minute), "")
            channel.look(replace(live, **more))
        return channel.problem() and channel.problem().code

    noisy = [frame(2301, seed=seed) for seed in range(4)]
    assert problem_after(noisy) is None
    assert problem_after(noisy[:1] * 4) == problem_after(noisy[:1], age=400) == "frozen"


def test_without_a_camera_the_leak_is_unknown(device):
    channel = channel_of(device, WATER)
    channel.tick(Moment.now(), "it is unplugged")
    assert (channel.view()["leak"], channel.view()["problem"]) == (None, "no_camera")


def test_offset_carries_the_value_over_a_replaced_meter(device, inbox):
    device.configure(f"{WATER}\nmultiplier = 10")
    device.show(frame(482731), frame(482731))
    device.run()
    device.configure(f"{WATER}\nmultiplier = 10\noffset = 4827310")
    device.show(frame(2), frame(2), frame(3))
    device.run()
    figures = [(one["value"], one["total"], one["used"]) for one in inbox.payloads("/reading")]
    assert figures == [(4827310, 4827310, 0), (4827330, 4827330, 20), (4827340, 4827340, 10)]


@pytest.mark.parametrize("tariff", ["-1", "[]", "[[100, 4]]", "[[200, 4], [100, 5], [6]]", "nan"])
def test_a_bad_tariff_is_refused(device, tariff):
    with pytest.raises(ConfigError, match="tariff must be"):
        channel_of(device, f"{WATER}\ntariff = {tariff}")
