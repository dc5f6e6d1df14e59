"""The words on mail that the line matcher knows. Each letter of one is named by the word's kind."""

from edge_ocr.matching.signs import LETTER, SIGNS

PHONE = "phone"
"""Ph, Tel, Mob, and the labels of other numbers that are no PIN, such as Box, DIGIPIN and Order."""
SENDER = "sender"
"""From, Sender, Return and the like, in English, Kannada and Hindi."""
ADDRESSEE = "addressee"
"""To and Deliver, in the same languages."""
PIN_LABEL = "pin"
"""PIN and Pincode, in the same languages."""
ABROAD = "abroad"
"""The name of another country whose postcodes have six numerals, or of its capital."""
KEYWORDS = (PHONE, SENDER, ADDRESSEE, PIN_LABEL, ABROAD)
LETTERS = (LETTER, *KEYWORDS)

LINE_SIGNS = (*SIGNS[:-1], *KEYWORDS, SIGNS[-1])
