"""Dates, times of day and weekdays, as people and spreadsheets write them."""

import re
from calendar import monthrange
from datetime import date, datetime, time, timedelta

from edge_ocr.scripts import to_ascii

Hours = tuple[time, time]
"""A part of each day, from its start to its end. It runs past midnight if the end is earlier."""

_MONTHS = (
    "january ಜನವರಿ जनवरी",
    "february ಫೆಬ್ರವರಿ फरवरी फ़रवरी",
    "march ಮಾರ್ಚ್ मार्च",
    "april ಏಪ್ರಿಲ್ अप्रैल",
    "may ಮೇ मई",
    "june ಜೂನ್ जून",
    "july ಜುಲೈ जुलाई",
    "august ಆಗಸ್ಟ್ अगस्त",
    "september ಸೆಪ್ಟೆಂಬರ್ सितंबर सितम्बर",
    "october ಅಕ್ಟೋಬರ್ अक्टूबर",
    "november ನವೆಂಬರ್ नवंबर नवम्बर",
    "december ಡಿಸೆಂಬರ್ दिसंबर दिसम्बर",
)
_WEEKDAYS = (
    "mondays ಸೋಮವಾರ सोमवार",
    "tuesdays ಮಂಗಳವಾರ मंगलवार",
    "wednesdays ಬುಧವಾರ बुधवार",
    "thursdays ಗುರುವಾರ गुरुवार बृहस्पतिवार",
    "fridays ಶುಕ್ರವಾರ शुक्रवार",
    "saturdays ಶನಿವಾರ शनिवार",
    "sundays ಭಾನುವಾರ ರವಿವಾರ रविवार इतवार",
)
_GROUPS_OF_DAYS = {
    r"week ?days?": "mon-fri",
    r"week ?ends?": "sat-sun",
    r"daily|every ?day|all( days?)?|any day|ಪ್ರತಿದಿನ|ದಿನವೂ|प्रतिदिन|रोज़?(ाना)?|हर दिन": "mon-sun",
}
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_SERIAL = re.compile(r"[3-7]\d{4}(\.\d+)?")
"""A date in a cell that has lost its format: days since the epoch."""
_WORD = r"[a-z\u0900-\u0963\u0c80-\u0ce3]+"
_TO = r"\s*(?:[-\u2013\u2014]|\bto\b|\btill\b|से|ರಿಂದ|ದಿಂದ|ಇಂದ)\s*"
_CLOCK = r"(\d\d?)(?:[:.](\d\d)(?::(\d\d)(?:\.\d+)?)?)?\s*(?:([ap])\.?m\b\.?|hrs?\b)?"
_HOURS = re.compile(rf"(?P<start>{_CLOCK}){_TO}(?P<end>{_CLOCK})")
_TIME_AFTER_DATE = re.compile(
    r"(?<=\d)(?:t|,?\s+(?:at\s+)?)(\d\d?(?::\d\d|(\.\d\d)?\s*[ap]\.?m).*)"
)


def parse_date(text: str, month_first: bool = False) -> date:
    """The day in 2027-01-31, 31/01/2027, 31-Jan-27 and the like. Raises ValueError."""
    plain = _TIME_AFTER_DATE.sub("", _plain(text))
    if _SERIAL.fullmatch(plain):
        return _SPREADSHEET_EPOCH + timedelta(int(plain[:5]))
    parts = re.findall(rf"\d+|{_WORD}", re.sub(r"(?<=\d)(st|nd|rd|th)\b( of\b)?", "", plain))
    if len(parts) == 4 and _number_of(parts[0], _WEEKDAYS) is not None:
        del parts[0]
    if len(parts) != 3:
        raise ValueError(text)
    if len(parts[0]) == 4 and parts[0].isdecimal():
        year, month, day = parts
    elif not parts[0].isdecimal() or (month_first and parts[1].isdecimal()):
        month, day, year = parts
    else:
        day, month, year = parts
    if len(year) not in (2, 4) or len(day) > 2:
        raise ValueError(text)
    return date(int(year) + 2000 * (len(year) == 2), _month(month), int(day))


def parse_date_and_time(text: str, month_first: bool = False) -> tuple[date, time | None]:
    """A day, with the local time that follows it if there is one. Raises ValueError.

    Midnight counts as no time, because programs write it after every plain date.
    """
    plain = _plain(text)
    if re.fullmatch(r"\d{4}-\d\d-\d\d[t ].*(z|[-+]\d\d:?\d\d)", plain):
        stated = datetime.fromisoformat(plain.upper())
        if stated.time() == time.min:
            return stated.date(), None
        local = stated.astimezone()
        return local.date(), local.time()
    day = parse_date(text, month_first)
    if _SERIAL.fullmatch(plain):
        clock = (datetime.min + timedelta(minutes=round(float(plain) % 1 * 1440))).time()
    elif found := _TIME_AFTER_DATE.search(plain):
        clock = parse_time(found[1])
    else:
        clock = time.min
    return day, None if clock == time.min else clock


def parse_period(text: str) -> tuple[date, date]:
    """The first and last day of a year or a month, such as March 2029. Raises ValueError."""
    found = re.fullmatch(rf"(?:({_WORD}|\d\d?)[-/., ']+)?((?:19|20)\d\d)", _plain(text))
    if found is None:
        raise ValueError(text)
    year = int(found[2])
    if found[1] is None:
        return date(year, 1, 1), date(year, 12, 31)
    month = _month(found[1])
    return date(year, month, 1), date(year, month, monthrange(year, month)[1])


def parse_time(text: str) -> time:
    """A time of day such as 09:00, 9.30 am or 6 pm. A bare number is none. Raises ValueError."""
    found = re.fullmatch(_CLOCK, _plain(text))
    if found is None or not (found[2] or found[4]):
        raise ValueError(text)
    hour, minute, second = (int(part or 0) for part in found.groups()[:3])
    if found[4] and hour <= 12:
        hour = hour % 12 + 12 * (found[4] == "p")
    if (hour, minute) in ((24, 0), (23, 59)):
        return time.max
    return time(hour, minute, second)


def parse_schedule(text: str) -> tuple[frozenset[int] | None, tuple[Hours, ...]]:
    """The weekdays and hours of "Mon-Sat", "9 am to 5 pm" or both. Monday is 0.

    Raises ValueError, also for different hours on different days.
    """
    plain = re.sub(r"तक|बजे|ವರೆಗೆ|\b(only|from|on|every(?! ?day))\b", " ", _plain(text))
    hours = tuple(_hours(found["start"], found["end"]) for found in _HOURS.finditer(plain))
    around = (_without_joiners(part) for part in _HOURS.sub("|", plain).split("|"))
    days = [part for part in around if part]
    if len(days) > 1 or not (days or hours):
        raise ValueError(text)
    return _weekdays(days[0]) if days else None, hours


def checked_hours(start: time, end: time) -> Hours:
    """Raises ValueError for such as 9:00 to 5:00, which is no night shift and may mean 17:00."""
    if end == time.min:
        end = time.max
    if end <= start and start.hour <= 12:
        raise ValueError(f"{start} to {end}")
    return start, end


def hours_as_text(hours: tuple[Hours, ...]) -> str:
    """Such as "09:00-11:00", which `parse_schedule` reads back."""
    return ", ".join(f"{start:%H:%M}-{end:%H:%M}" for start, end in hours)


def weekdays_as_text(weekdays: frozenset[int] | None) -> str:
    """Such as "Mon Wed Fri", which `parse_schedule` reads back."""
    return " ".join(_WEEKDAYS[day][:3].title() for day in sorted(weekdays or ()))


def names_a_month(text: str) -> bool:
    """Whether a number stands next to a month's name, as in "till 31st March"."""
    pairs = re.finditer(rf"\d(?:st|nd|rd|th)?[ -]?({_WORD})|({_WORD})(?=[ '-]\d)", _plain(text))
    return any(_number_of(found[1] or found[2], _MONTHS) is not None for found in pairs)


def is_month_first(text: str) -> bool:
    """Whether a date can only have its month first, as 01/31/2027 has."""
    found = re.match(r"\s*\d\d?[-/. ](\d\d?)[-/. ]\d", to_ascii(text))
    return found is not None and int(found[1]) > 12


def is_day_first(text: str) -> bool:
    """Whether a date can only have its day first, as 31/01/2027 has."""
    found = re.match(r"\s*(\d\d?)[-/. ]\d\d?[-/. ]\d", to_ascii(text))
    return found is not None and int(found[1]) > 12


def _plain(text: str) -> str:
    return " ".join(to_ascii(text).lower().replace("\u200c", "").split())


def _number_of(word: str, names: tuple[str, ...]) -> int | None:
    """Which of `names` this is, in any language, whole or cut to three characters or more."""
    for number, spellings in enumerate(names):
        if len(word) >= 3 and any(name.startswith(word) for name in spellings.split()):
            return number
    return None


def _month(word: str) -> int:
    if word.isdecimal() and len(word) <= 2:
        return int(word)
    number = _number_of(word, _MONTHS)
    if number is None:
        raise ValueError(word)
    return number + 1


def _hours(start: str, end: str) -> Hours:
    """In "9-11 am" the end's half of the day holds for both, and in "9-5 pm" it cannot."""
    if start.strip().isdecimal() and end.strip().isdecimal() and int(end) > 12:
        return checked_hours(parse_time(f"{start}:00"), parse_time(f"{end.strip()}:00"))
    last = parse_time(end)
    if "m" in start or "m" not in end:
        return checked_hours(parse_time(start), last)
    readings = (parse_time(f"{start} pm"), parse_time(f"{start} am"))
    return checked_hours(next((first for first in readings if first < last), readings[0]), last)


def _without_joiners(text: str) -> str:
    return re.sub(r"\band\b|ಮತ್ತು|और|[,;&/+():.]", " ", text).strip()


def _weekdays(text: str) -> frozenset[int]:
    for group, days in _GROUPS_OF_DAYS.items():
        text = re.sub(group, days, text)
    wanted, *excepted = re.split(r"\b(?:except|but)\b", text)
    found = _named_days(wanted.strip() or "mon-sun")
    return frozenset(found.difference(*map(_named_days, excepted)))


def _named_days(text: str) -> set[int]:
    days = set[int]()
    for part in re.sub(_TO, "-", text).split():
        numbers = [_number_of(word, _WEEKDAYS) for word in part.split("-")]
        known = [number for number in numbers if number is not None]
        if known != numbers:
            raise ValueError(text)
        if len(known) == 2:
            first, last = known
            known = [(first + step) % 7 for step in range((last - first) % 7 + 1)]
        days.update(known)
    return days
