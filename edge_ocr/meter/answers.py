"""How much was used, according to what an owner says has happened to a meter."""

from dataclasses import replace
from decimal import Decimal

from edge_ocr.channels.meter_values import Answer, Cause
from edge_ocr.config.meter import DAY
from edge_ocr.meter.plausibility import Change
from edge_ocr.meter.scale import NEAR_ZERO

NOTHING = Decimal(0)


def use_by(answer: Answer, change: Change) -> Decimal:
    """The use between the last value that a frame showed, and the value in `answer`.

    It is negative only to take back a rise that was counted, or where a meter may run backwards.
    """
    baseline = change.baseline
    if answer.cause is Cause.REPLACED:
        return _use_around_a_replacement(answer, change)
    if baseline.has_passed(answer.value):
        return answer.value - baseline.value
    if answer.cause is Cause.MISREAD_BEFORE:
        return NOTHING
    if change.has_wrapped:
        is_near_zero = change.rise <= max(change.usual_reach, NEAR_ZERO * change.scale.capacity)
        return change.rise if is_near_zero else NOTHING
    if change.rise < 0 and (change.is_a_fall or not change.limits.two_way):
        return NOTHING
    return change.rise


def likeliest_answer(change: Change) -> Answer:
    """What a bare value is taken to mean: use, if the meter can have run that far in a day."""
    baseline, value = change.baseline, change.value
    if baseline.is_new_counter(value):
        return Answer(Cause.REPLACED, value, new_began_at=baseline.expected)
    if replace(change, seconds=max(change.seconds, DAY)).is_possible:
        return Answer(Cause.RIGHT, value)
    return Answer(Cause.MISREAD_BEFORE, value)


def _use_around_a_replacement(answer: Answer, change: Change) -> Decimal:
    before = after = NOTHING
    if answer.old_ended_at is not None:
        ending = replace(change, value=answer.old_ended_at)
        before = use_by(Answer(Cause.RIGHT, answer.old_ended_at), ending)
    if answer.new_began_at is not None:
        after = max(answer.value - answer.new_began_at, NOTHING)
    return before + after
