"""The words on mail that the line matcher knows. Each letter of one is named by the word's kind."""

from edge_ocr.matching.signs import LETTER, SIGNS

PHONE = "phone"
"""Ph, Tel, Mob, and the labels of other numbers that are no PIN, such as DIGIPIN and Order."""
SENDER = "sender"
"""From, Sender, Return and the like."""
ADDRESSEE = "addressee"
"""To, and Deliver."""
KEYWORDS = (PHONE, SENDER, ADDRESSEE)
LETTERS = (LETTER, *KEYWORDS)

LINE_SIGNS = (*SIGNS[:-1], *KEYWORDS, SIGNS[-1])
