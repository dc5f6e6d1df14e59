"""The words of an allow-list, in English, Kannada and Hindi.

Each pattern is matched against the `words` of a cell.
"""

import re
import unicodedata

from edge_ocr.gate.passes import Refusal
from edge_ocr.scripts import to_ascii

_PUNCTUATION = re.compile(r"[\s!-/:-@\[-`{-~\u2010-\u201f\u0964]+")
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")
_SILENT = re.compile("[\u200b-\u200d\u093c\ufe0f]")
"""Joiners, and the dot under a Hindi letter, which people type or leave out as they please."""


def words(cell: str) -> str:
    """A cell in lower case, with one space between its words and no punctuation."""
    if not cell.isascii():
        cell = _SILENT.sub("", to_ascii(unicodedata.normalize("NFKC", cell)))
    return _PUNCTUATION.sub(" ", _CAMEL_CASE.sub(" ", cell)).strip().lower()


def refusal_in(said: str) -> Refusal | None:
    """What some `words` say against a vehicle, if anything."""
    if ACTIVE.fullmatch(said):
        return None
    if BLOCKED.search(said):
        return Refusal.BLOCKED
    return Refusal.NOT_ACTIVE if NOT_ACTIVE.search(said) else None


def _any_of(english: str, indian: str = "") -> re.Pattern[str]:
    """English must be whole words. Kannada and Hindi join endings to theirs, so a part will do."""
    return re.compile(rf"\b(?:{english})\b" + (f"|{indian}" if indian else ""))


# What a cell may say.

BLOCKED = _any_of(
    r"blocked|black ?list(ed)?|block ?list(ed)?|banned|barred|denied|deny|prohibited|stolen"
    r"|not (allowed|permitted)|no entry|(do not|don t|dont) (allow|admit|open|let in)|disallowed",
    "ನಿರ್ಬಂಧ|ನಿಷೇಧ|ಬ್ಲಾಕ್ಡ್|ಕಪ್ಪು ?ಪಟ್ಟಿ|ಪ್ರವೇಶವಿಲ್ಲ|ಅನುಮತಿ ಇಲ್ಲ"
    "|प्रतिबंधित|प्रतिबन्धित|अवरुद्ध|ब्लॉक्ड|ब्लैक ?लिस्ट|काली सूची|निषिद्ध|निषेध|वर्जित|अनुमति नहीं",
)
BLOCK = _any_of("block|ban|stop", "ಬ್ಲಾಕ್|ब्लॉक")
"""These bar a vehicle only in a column that limits. Anywhere else, a block is a building."""
NOT_ACTIVE = _any_of(
    r"cancell?ed|cancel|expired|in ?active|not (active|approved|valid)|suspended|revoked|withdrawn"
    r"|sold|left(?! (side|hand|wing|gate))|vacated|moved out|shifted|removed|deleted|disabled"
    r"|deactivated|terminated|rejected|invalid|lapsed|pending|on hold|awaiting|scrapped",
    "ರದ್ದು|ನಿಷ್ಕ್ರಿಯ|ಅಮಾನತು|ಮಾರಾಟ|ಮುಗಿದಿದೆ|ಬಾಕಿ|रद्द|निरस्त|निष्क्रिय|निलंबित|समाप्त|बेच|लंबित|अमान्य",
)
ACTIVE = _any_of(
    r"active|allow(ed)?|approved|valid|ok(ay)?|permitted|authori[sz]ed|enabled|verified|current"
    r"|live|issued|renewed|paid|white ?list(ed)?|un ?blocked|not blocked|regular|occupied|rented"
    r"|owner|tenant|resident|member|staff|visitor|guest|family|vendor",
    "ಸಕ್ರಿಯ|ಅನುಮತಿಸಲಾಗಿದೆ|ಅನುಮತಿ ಇದೆ|ಮಾನ್ಯ|ಚಾಲ್ತಿ|ಮಾಲೀಕ|ಬಾಡಿಗೆದಾರ|ನಿವಾಸಿ"
    "|सक्रिय|चालू|मान्य|वैध|स्वीकृत|अनुमत|मालिक|किरायेदार|किराएदार|निवासी",
)
YES = _any_of("yes|y|true|1", "ಹೌದು|हाँ|हां|[✓✔☑✅]")
NO = _any_of("no|n|false|0", "ಇಲ್ಲ|नहीं|[✗✘❌]")
NO_LIMIT = _any_of(
    r"permanent|life ?(time|long)|for ?ever|always|unlimited|no (expiry|limit)|any ?time|any"
    r"|all day|full day|24 ?x ?7|24 7|24 ?(hours|hrs)",
    "ಶಾಶ್ವತ|ಖಾಯಂ|ಕಾಯಂ|स्थायी|स्थाई|आजीवन|हमेशा",
)
ONE_ENTRY = _any_of(
    r"once( only)?|(one|1|single) ?(time|entry|use|visit)( only| pass| entry)?",
    "ಒಮ್ಮೆ|ಒಂದು (ಬಾರಿ|ಸಲ)|एक बार",
)
MANY_ENTRIES = _any_of(r"multi(ple)?( entry| entries)?|many|daily|monthly", "ಹಲವು ಬಾರಿ|कई बार")
FLAT_NUMBER = re.compile(
    r"((flat|apt|villa|house|unit|plot)( no)? ?([a-z] ?)?|[a-z] ?)\d{1,4}[a-z]?"
)

# What a heading may say.

_VEHICLE = (
    r"vehicles?|veh|cars?|bikes?|scooters?|scooty|motor ?(cycle|bike)s?|(two|four|2|4) ?wheelers?"
    r"|[24] ?w|bus|van|reg|regn|regd|registration"
)
VEHICLE = _any_of(
    rf"{_VEHICLE}|plates?|vrn", "ವಾಹನ|ಕಾರು|ಕಾರ್|ಬೈಕ್|ದ್ವಿಚಕ್ರ|ಗಾಡಿ|ನೋಂದಣಿ|वाहन|गाडी|कार|बाइक|दोपहिया"
)
PLATE = re.compile(
    rf"((number|licen[cs]e) ?)?plates?( ?(no|number))?|registration"
    rf"|({_VEHICLE}).*(nos?|numbers?|num|tion|plate)( \d)?|(ವಾಹನ|ನೋಂದಣಿ).*(ಸಂಖ್ಯೆ|ನಂಬರ್|ನಂ)"
    r"|(वाहन|गाडी|पंजीकरण).*(संख्या|नंबर|नम्बर|नं|क्रमांक)"
)
"""The whole of a heading that can only mean plates."""
NAME = _any_of(
    r"label|(owners?|residents?|members?|visitors?|full)?name|owner|resident|tenant|member|visitor",
    "ಹೆಸರು|ಮಾಲೀಕ|ನಿವಾಸಿ|नाम|मालिक|निवासी",
)
OWN_NAME = re.compile(r"label|((owners?|residents?|members?|visitors?|full) ?)?name")
"""The whole heading of the name that is preferred, where a list has several."""
FLAT = _any_of(
    r"flats?(no|number)?|(apartment|apt|unit|house|door|villa|plot)(no|number)?",
    "ಫ್ಲಾಟ್|ಫ್ಲ್ಯಾಟ್|ಮನೆ|फ्लैट|मकान|घर",
)
FIRST_DAY = _any_of(
    r"(valid|allowed)?(from|since|start(s|ing)?)(date)?|first day|begins?|effective( date)?$"
    r"|w ?e ?f|(in|entry) time|time in|check ?in|move ?in",
    "ಇಂದ|ರಿಂದ|ದಿಂದ|ಆರಂಭ|ಪ್ರಾರಂಭ|ಮೊದಲ ದಿನ|(^| )से($| दिनांक| मान्य| वैध| लागू)|आरंभ|आरम्भ|शुरू|शुरुआत|पहला दिन",
)
LAST_DAY = _any_of(
    r"(valid|allowed)?(until|till|up ?to|to|end(s|ing)?|exp|expir(y|es|ed?|ation))(date|on)?"
    r"|validity|last (day|date)|valid (thru|through)|(out|exit) time|time out|check ?out|move ?out",
    "ವರೆಗೆ|ತನಕ|ಕೊನೆ|ಅಂತಿಮ|ಮುಕ್ತಾಯ|ಅಂತ್ಯ|ಮಾನ್ಯತೆ|ಸಿಂಧುತ್ವ|ಅವಧಿ|(^| )तक( |$)|अंतिम|अन्तिम|आखिरी|समाप्ति|वैधता|अवधि",
)
OF_A_PASS = _any_of(
    r"valid\w*|allowed\w*|pass|\w*dates?|day|time|until|till|up ?to|exp\w*|lease|permit|sticker"
    r"|\w+ (from|since|start|end|ends)$|w e f|effective|(check|move) (in|out)",
    "[\u0900-\u097f\u0c80-\u0cff]",
)
"""With one of these, "from" and "to" surely mean time. Alone, they may mean places."""
THE_DAY = _any_of(r"(visit|entry) date|date of (visit|entry)|valid on", "ಭೇಟಿಯ? ದಿನಾಂಕ")
HOURS = _any_of(r"hours|timings?|times?( slot)?|schedule", "ಸಮಯ|ವೇಳೆ|समय")
WEEKDAYS = _any_of(r"(week ?)?days|week ?day|^day$|day of( the)? week", "ದಿನಗಳು|^ವಾರ|^दिन$|^वार$")
ENTRIES = _any_of(r"entries|^uses$|visits", "ಪ್ರವೇಶಗಳು|प्रवेश संख्या")
STATUS = _any_of(r"status|^access$|^permission$|^approval$", "ಸ್ಥಿತಿ|^ಅನುಮತಿ$|स्थिति|स्टेटस|^अनुमति$")
IS_ALLOWED = re.compile(
    r"(is |entry )?(active|allow(ed)?|approved|valid|enabled|permitted)|ಸಕ್ರಿಯ|सक्रिय"
)
"""The whole heading of a column in which "yes" lets a vehicle in."""
OTHER_MATTER = _any_of(
    r"insurance|policy|puc|pollution|emission|driving|dl|licen[cs]e(?! plate)|rc|fitness|tax"
    r"|birth|dob|marital|fas ?tag|payment|paid|fees?|dues|maintenance|police|kyc|timestamp"
    r"|remarks?|notes?|comments?|phone|mobile|contact|e ?mail|chassis|engine|father|s ?l? no|sr no",
    "ವಿಮೆ|ಜನ್ಮ|ಹುಟ್ಟಿದ|ಷರಾ|ಟಿಪ್ಪಣಿ|ದೂರವಾಣಿ|ಮೊಬೈಲ್|बीमा|जन्म|टिप्पणी|फोन|मोबाइल",
)
"""A column about one of these is not about the pass, whatever else its heading says."""
DESCRIPTION = _any_of(r"type|make|model|colou?r|brand|count|(vehicle|car) name", "ಮಾದರಿ|प्रकार|रंग")
REMARKS = _any_of(r"remarks?|notes?|comments?", "ಷರಾ|ಟಿಪ್ಪಣಿ|टिप्पणी")
FORMER = _any_of(r"old|previous|former|ex|earlier|archived?", "ಹಳೆಯ|ಹಿಂದಿನ|पुरान|पिछल")

# What a title may say.

GROUP = _any_of(
    r"vehicles|cars|list|residents|tenants|members|passes|visitors|staff",
    "ವಾಹನಗಳು|ಪಟ್ಟಿ|वाहन|सूची",
)
