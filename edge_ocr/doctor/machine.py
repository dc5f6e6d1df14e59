"""What the doctor checks of the machine itself: its disk, its clock and its kernel."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from edge_ocr.publish.messages import rfc3339
from edge_ocr.sources.clock import RELEASE_TIME, Moment

CONTROLLERS = Path("/sys/fs/cgroup/cgroup.controllers")
LEAST_FREE_MIB = 200


class Finding(NamedTuple):
    subject: str
    verdict: Literal["ok", "warning", "FAILED"]
    detail: str
    cure: str = ""


def machine_findings(state_dir: Path) -> Iterator[Finding]:
    yield _disk(state_dir)
    yield _clock()
    if CONTROLLERS.exists() and "memory" not in CONTROLLERS.read_text().split():
        detail = "the kernel does not enforce the service's limit; the loop checks it once a minute"
        cure = "add cgroup_enable=memory to the line in /boot/firmware/cmdline.txt, and reboot"
        yield Finding("memory", "warning", detail, cure)


def _disk(state_dir: Path) -> Finding:
    existing = next(path for path in (state_dir, *state_dir.parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
        return Finding(
            "disk",
            "FAILED",
            f"cannot write in {existing}",
            "run as the service's user, or change state_dir",
        )
    free = shutil.disk_usage(existing).free // 2**20
    if free < LEAST_FREE_MIB:
        return Finding(
            "disk", "warning", f"only {free} MiB are free", "make room, or lower outbox_limit"
        )
    if damaged := sorted(state_dir.glob("*.damaged-*")):
        return Finding(
            "disk",
            "warning",
            f"{damaged[0]} was set aside",
            "test the SD card, then delete that file and restart the service",
        )
    return Finding("disk", "ok", f"{free} MiB are free")


def _clock() -> Finding:
    cure = "connect the network, and run `sudo timedatectl set-ntp true`"
    now = Moment.now()
    if now.time < RELEASE_TIME:
        return Finding("clock", "FAILED", f"it says {rfc3339(now.time)}", cure)
    if now.is_estimate:
        detail = f"{rfc3339(now.time)}, but not set from the network; dated passes are refused"
        return Finding("clock", "warning", detail, f"{cure}; or fit a real-time clock")
    return Finding("clock", "ok", rfc3339(now.time))
