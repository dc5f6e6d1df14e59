"""Decode pointer dials, and the wheels that they drive, together.

A dial creeps on a tenth as the next goes once round, so the next tells which side of a numeral it
is on. The last wheel either creeps like that too, or turns as the first dial passes 0: on a real
meter, somewhat early or late.
"""

from functools import cache

import numpy as np

from edge_ocr.arrays import Floats, Ints
from edge_ocr.matching.places import TENTHS
from edge_ocr.readers.meter.carry import BEAM, MISMATCH, Decoded, Settings, decoded, slack

CREEPING = 0.3
"""The share of meters whose last wheel creeps."""
TIMING = -3.0, 7.0
"""How late a wheel turns, and by how much that varies, in hundredths of the first dial's turn."""

# Pointers are pressed onto their axles by hand, and some sit well off.
_SEATED = slack(1.5) + slack(3.0) / 30
_FRACTIONS = np.arange(-10, 20)


def decode_dials(dials: Floats, wheels: Settings | None, places: int) -> Decoded:
    """`dials` is (dials, TENTHS). `places` counts the dials and the wheels."""
    tenths, weight = _dial_settings(dials)
    if wheels is not None:
        round_trip = 10 ** (len(dials) + 1)
        first = tenths * TENTHS // round_trip
        # Where the wheels stand, and the first dial, leave a few values for the wheels to mean.
        meant = wheels.tenths[:, None] // 10 + (-1, 0, 1)
        past = wheels.tenths[:, None] - 10 * meant - _FRACTIONS[0]
        fits = _carry_table()[first[:, None, None], past] * wheels.shares[:, None]
        weight = (weight[:, None, None] * fits).ravel()
        tenths = (tenths[:, None, None] + meant * round_trip).ravel() % 10 ** (places + 1)
    kept = np.argsort(-weight)[: 10 * BEAM]
    return decoded(Settings(tenths[kept], weight[kept] / weight.sum()), places, early=0)


def gear_fit(dials: Floats) -> float:
    """How well each dial stands where the next says that it should."""
    return float(_dial_settings(dials)[1].sum())


def _dial_settings(dials: Floats) -> tuple[Ints, Floats]:
    """The likeliest values of the dials alone, in tenths of the last, and their weights."""
    fits = dials @ _SEATED + MISMATCH
    tenths, weight = np.arange(TENTHS), dials[-1] + MISMATCH / 10
    for place in range(1, len(dials)):
        tenths = (tenths[:, None] + np.arange(10) * 10 ** (place + 1)).ravel()
        stands = np.rint(tenths / 10**place).astype(int) % TENTHS
        weight = weight.repeat(10) * fits[-1 - place, stands]
        kept = np.argsort(-weight)[:BEAM]
        tenths, weight = tenths[kept], weight[kept]
    kept = np.argsort(-weight)[:BEAM]
    return tenths[kept], weight[kept]


@cache
def _carry_table() -> Floats:
    """(first dial's tenths, _FRACTIONS): the chance that the last wheel is so many tenths on."""
    dial, lateness = np.arange(TENTHS)[:, None], np.arange(TENTHS) - TENTHS // 2
    likely = np.exp(-(((lateness - TIMING[0]) / TIMING[1]) ** 2) / 2)
    now = dial - lateness
    turning = (now - 90).clip(0, 10) + now.clip(-10, 0)
    table = np.full((TENTHS, len(_FRACTIONS)), MISMATCH)
    for share, stands in ((CREEPING, now / 10), (1 - CREEPING, turning)):
        near = np.exp(-((_FRACTIONS - stands[..., None]) ** 2))
        table += share * np.einsum("dlf,l->df", near, likely / likely.sum())
    return table
