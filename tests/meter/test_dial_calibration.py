from edge_ocr import Box, Glyph, Reading, Status
from edge_ocr.meter.calibration import DialCalibration


def seen(value, text=None, bias=-0.3, alternatives=()):
    """Three dials, of which the first two sit `bias` off."""
    stands = [(value * 10 + bias) % 10, (value * 100 + bias) % 10, value * 1000 % 10]
    glyphs = tuple(Glyph("0", 1, Box(0, 0, 1, 1), round(at, 1)) for at in stands)
    listed = [{"text": text, "confidence": chance} for text, chance in alternatives]
    return Reading(
        "meter",
        Status.REJECTED if listed else Status.ACCEPTED,
        text=text or f"{value:.4f}"[:-1],
        confidence=0.7,
        glyphs=glyphs,
        details={"dials": 3, "alternatives": listed},
    )


def calibrated(bias):
    calibration = DialCalibration()
    for value in (7.1234, 7.2785, 7.4012, 7.5566):
        assert calibration.checked(seen(value, bias=bias)).accepted
    return calibration


DOUBT = ("7.554", 0.6), ("7.654", 0.35)


def test_a_pointer_that_always_sits_low_is_allowed_for():
    reading = calibrated(-0.3).checked(seen(7.6543, "7.554", -0.45, DOUBT))
    assert (reading.accepted, reading.text, reading.settled) == (True, "7.654", True)


def test_a_sure_reading_that_the_pointers_contradict_is_rejected():
    assert calibrated(-0.3).checked(seen(7.6543, "7.554", -0.55)).reason_code == "unclear_dial"


def test_nothing_is_settled_at_first_or_by_pointers_that_sit_halfway():
    for calibration in (DialCalibration(), calibrated(-0.48)):
        assert not calibration.checked(seen(7.6543, "7.554", -0.48, DOUBT)).accepted
