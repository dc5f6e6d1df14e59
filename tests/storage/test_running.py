"""A real run on a damaged or read-only disk."""

import subprocess

import pytest


def mount(*words):
    if subprocess.run(["mount", *map(str, words)], capture_output=True).returncode:
        pytest.skip("this needs the right to mount")


def test_a_flipped_bit_costs_one_reading_and_health_says_so(device, request):
    device.show("111", "4711", "333")
    device.run()
    path = device.folder / "state/state.db"
    path.write_bytes(path.read_bytes().replace(b'"text": "4711"', b'"text": "4710"'))
    inbox = request.getfixturevalue("inbox")
    device.show("555")
    device.run()
    assert [(one["seq"], one["text"]) for one in inbox.payloads("/reading")] == [
        (1, "111"),
        (3, "333"),
        (4, "555"),
    ]
    health = inbox.payloads("/health")[-1]
    assert (health["dropped"], "damaged" in health["problem"]) == (1, True)


@pytest.mark.parametrize("was_killed", [False, True])
def test_on_a_read_only_disk_it_goes_on_and_repeats_under_the_same_ids(device, request, was_killed):
    state = device.folder / "state"
    device.show("111")
    device.run()
    if was_killed:  # so its last commits are still in the log
        device.configure(source="interval = 60")
        device.show("222")
        next(line for line in device.start().stderr if "read 222" in line)
        while b'"text": "222"' not in (state / "state.db-wal").read_bytes():
            pass
        device.kill()
        device.configure()
    device.show("333")
    inbox = request.getfixturevalue("inbox")
    mount("--bind", "-o", "ro", state, state)
    try:
        device.run()
        device.run()
    finally:
        subprocess.run(["umount", state], check=True)
    texts, readings = ["111", *["222"] * was_killed, "333"], inbox.payloads("/reading")
    assert [(one["seq"], one["text"]) for one in readings] == [*enumerate(texts, 1)] * 2
    assert len({one["id"] for one in readings}) == len(texts)
    assert "cannot write" in inbox.payloads("/health")[-1]["problem"]
