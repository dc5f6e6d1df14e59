"""What the line matcher can name, and the strip in which it looks."""

from edge_ocr.matching.places import NUMERAL, place_labels
from edge_ocr.scripts import NUMERALS

POINT, DASH, COMMA, COLON, SLASH = ".-,:/"
PUNCTUATION = (POINT, DASH, COMMA, COLON, SLASH)
LETTER = "letter"
"""Of any script. Brackets, currency signs and the like count as letters."""
BLOT = "blot"
"""A blot, or something crossed out."""
TURNED = "turned"
"""Any character that is upside down."""
GAP = ""
"""No character has its middle at this step."""

SIGNS = (*"".join(NUMERALS.values()), *PUNCTUATION, LETTER, BLOT, TURNED, GAP)
NUMERAL_COUNT = 10 * len(NUMERALS)

FOREIGN = "foreign"
"""A wheel with Kannada numerals, which the glyph matcher then reads."""
COUNTER_SIGNS = (*place_labels("latin")[NUMERAL], FOREIGN, POINT, DASH, LETTER, BLOT, TURNED, GAP)

DIAL_SIGNS = (*(f"{way}{turn}" for way in "+-" for turn in range(100)), GAP)
"""A scale that runs clockwise (+) or not, and the pointer's hundredths of a turn from the top."""
DIAL_SIDE = 48

# In a strip's pixels.
STRIP_HEIGHT = 32
ROW_HEIGHT = 20
"""Of a numeral or a capital."""
STEP = 4
