"""Stands in for lgpio and the kernel under gpiozero's real LGPIOFactory.

As on a Pi, a line is claimed at level 0 unless told otherwise, has one owner at a time, and stays
as it was driven when its owner dies.
"""

from collections import defaultdict
from itertools import count

BOTH_EDGES, RISING_EDGE, FALLING_EDGE, SET_PULL_NONE = 3, 1, 2, 128


class error(Exception):  # noqa: N801, N818
    pass


levels = defaultdict(list)
"""All that each line has been: 0, 1, or None while undriven."""
owners = {}
chips = {0: "pinctrl-bcm2711"}
"""The label of each."""
_handles = count()


def gpiochip_open(chip):
    if chip not in chips:
        raise error("can not open gpiochip")
    return chip << 16 | next(_handles)


def gpio_get_chip_info(handle):
    return [0, 54, f"gpiochip{handle >> 16}", chips[handle >> 16]]


def gpiochip_close(handle):
    for line in [line for line, owner in owners.items() if owner == handle]:
        del owners[line]


def gpio_claim_input(handle, line, flags=0):
    _claim(handle, line, None)


def gpio_claim_output(handle, line, level=0, flags=0):
    _claim(handle, line, level)


def gpio_write(handle, line, level):
    levels[line].append(int(level))


def gpio_read(handle, line):
    return levels[line][-1] or 0


def gpio_get_mode(handle, line):
    return 0 if levels[line][-1] is None else 2


def _claim(handle, line, level):
    if owners.setdefault(line, handle) != handle:
        raise error("GPIO busy")
    levels[line].append(level)
