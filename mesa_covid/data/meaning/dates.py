"""Reading dates in many formats. A column has one order of day and month, and that order is never guessed."""

import datetime as dt
import re
from collections.abc import Collection
from functools import cache, lru_cache

from mesa_covid.core.errors import InputError, shown
from mesa_covid.data.tables.words import folded, words

_TIME = re.compile(
    r"(?:^|[T_]|,? +(?:(?:-|at|à|um|ore|a las|kl\.?|godz\.) )?)(\d{1,2})"
    r"(?:(?::|(?<=\d{4} \d\d)\.|h)(\d\d)(?:[:.](\d\d))?(?:[.,]\d+)?|h\b|(?= ?(?:[AP]M|Uhr)\b))"
    r" ?([AP]\.?M\.?)? ?(?:[A-Z]{1,4}\b|[A-Z]+/\w+|[A-Z]{3}(?=[+-]))?(?: ?[+-][\d:]{1,5})?(?: \([\w ]+\))?(?= |$)",
    re.IGNORECASE,
)
_ISO = re.compile(r"(\d{4}-\d\d-\d\d)(?:[T ](\d\d):(\d\d):(\d\d)Z?)?")
_COMPACT = re.compile(r"(\d{8})(?:T\d{4,6}Z?|[.,]0+)")
_SHAPE = re.compile(r"[\w ./,'()\-‑–\xa0\u202f]{6,45}[*†]*")
_IN_HEADING = re.compile(r"\d{1,4}([-./_])\d{1,2}\1\d{1,4}|(?<!\d)20\d{6}(?!\d)")
_PLAIN_CODES = {"yyyy": "%Y", "yy": "%y", "mmmm": "%B", "mmm": "%b", "mm": "%m", "m": "%m", "dd": "%d", "d": "%d"}
_LANGUAGES = "en de fr it es pt nl sv da nb fi pl cs sk tr hu ro sl ca el ru uk"
_SMALL_WORDS = {"st", "nd", "rd", "th", "of", "de", "er", "den", "r", "z", "sept", "del", "m", "d", "年", "月", "日"}
_YEARS, _MISTYPED_YEARS = range(1000, 2101), 50
_EXCEL_DAY_ZERO, _UNIX_DAY_ZERO = dt.date(1899, 12, 30), dt.date(1970, 1, 1)


class AmbiguousDatesError(InputError):
    """The dates can be read in two ways, such as day first or month first."""


def is_date(text: str, date_format: str | None = None) -> bool:
    if date_format and _parse_with_format(text, date_format):
        return True
    if len(text) < 6 or text.isalpha():
        return False
    day = _without_time(text)
    return bool(_parse_date(day, "dmy") or _parse_date(day, "mdy"))


def split_heading(name: str, date_format: str | None) -> tuple[str, str] | None:
    """Split a column's name into its date and its other words. `None` if it holds no date.

    >>> split_heading("cases_2020_03_18", None)
    ('2020_03_18', 'cases')
    """
    if is_date(name, date_format) or (len(name) == 5 and parse_serial_dates([name]) and 43_800 < int(name) < 47_500):
        return name, ""  # the second test is for Excel's serial number of a day in the 2020s
    if not (match := _IN_HEADING.search(name)) or not is_date(match[0], date_format):
        return None
    rest = " ".join(f"{name[: match.start()]} {name[match.end() :]}".replace("_", " ").split())
    return match[0], "" if len(rest) < 2 else rest  # R and Stata put a letter before a name that is a number


def parse_dates(texts: Collection[str], date_format: str | None = None) -> dict[str, dt.date]:
    """The date of each text that is one. A time of day and its zone are dropped.

    >>> parse_dates(["3/12/20", "3/13/20 18:00", "Total"])
    {'3/12/20': datetime.date(2020, 3, 12), '3/13/20 18:00': datetime.date(2020, 3, 13)}
    """
    if date_format:
        return {text: date for text in texts if (date := _parse_with_format(text, date_format))}
    days = {text: _without_time(text) for text in texts}
    dates = _parse_in_one_order(list(dict.fromkeys(days.values())))
    usual = sorted(dates.values())[len(dates) // 2].year if dates else 0
    earliest = min(1900, usual - _MISTYPED_YEARS)  # 1020 among the dates of 2020 is a typing mistake
    return {text: dates[day] for text, day in days.items() if day in dates and dates[day].year >= earliest}


def parse_serial_dates(texts: Collection[str]) -> dict[str, dt.date]:
    """Dates up to 2060 that were saved as Excel's serial numbers (from 1930), or as Unix seconds or milliseconds."""
    dates = {}
    for text in texts:
        number = int(match[1]) if (match := re.fullmatch(r"(\d{5,13})([.,]\d+)?", text)) else 0
        for zero, per_day in ((_EXCEL_DAY_ZERO, 1), (_UNIX_DAY_ZERO, 86_400), (_UNIX_DAY_ZERO, 86_400_000)):
            earliest = dt.date(1930 if per_day == 1 else 1995, 1, 1)
            if (earliest - zero).days <= number // per_day <= (dt.date(2060, 1, 1) - zero).days:
                dates[text] = zero + dt.timedelta(number // per_day)
    return dates


def month_named(name: str) -> int | None:
    """The number of the month that a folded word names, in any of the known languages."""
    return _months().get(name)


def seconds_into_day(text: str) -> int:
    """The time of day in a timestamp, in seconds since midnight, or 0 if it has none."""
    if (usual := _ISO.fullmatch(text)) and usual[2]:
        return 3600 * int(usual[2]) + 60 * int(usual[3]) + int(usual[4])
    if not (time := _TIME.search(text)):
        return 0
    hours, minutes, seconds = (int(part or 0) for part in time.groups()[:3])
    if time[4]:
        hours = hours % 12 + (12 if time[4][0] in "Pp" else 0)
    return 3600 * hours + 60 * minutes + seconds


def checked_format(date_format: str) -> str:
    """The value of `--date-format` in the codes of strptime. A trailing year, after a space, is for dates without one.

    >>> checked_format("DD/MM/YYYY"), checked_format("%d.%m. 2020")
    ('%d/%m/%Y', '%d.%m. 2020')
    """
    codes = date_format
    if "%" not in codes:
        codes = re.sub("|".join(_PLAIN_CODES), lambda code: _PLAIN_CODES[code[0]], codes.lower())
    written, year = _split_year(codes)
    try:
        sample = dt.datetime(int(year or 2020), 3, 18, tzinfo=dt.UTC)
        complete = _parse_with_format(sample.strftime(written), codes) == sample.date()
    except (ValueError, re.error):
        complete = False
    if not complete:
        raise InputError(
            f"--date-format is {shown(date_format)}, but must give the day, month and year in the codes of "
            "strptime: %d/%m/%Y for 18/03/2020, %m/%d/%y for 3/18/20, or '%d.%m. 2020' for 18.03. in that year."
        )
    return codes


def _split_year(date_format: str) -> tuple[str, str]:
    match = re.fullmatch(r"(.+) ((?:19|20)\d\d)", date_format)
    return (match[1], match[2]) if match else (date_format, "")


def _parse_in_one_order(days: list[str]) -> dict[str, dt.date]:
    """Parse the dates in the order of day, month and year that fits most of them. Raises if two orders fit equally."""
    day_first, month_first, year_first = (
        {day: date for day in days if (date := _parse_date(day, order))} for order in ("dmy", "mdy", "ymd")
    )
    most = max(len(day_first), len(month_first))
    readings = [reading for reading in (day_first, month_first) if len(reading) == most]
    # 18/03/20 could also be 20 March 2018. Ask the user only if that reading brings the dates closer together.
    if len(year_first) > most:
        return year_first
    if most and len(year_first) == most and _span(year_first) < min(map(_span, readings)):
        readings.append(year_first)
    for day, date in readings[0].items():
        if date != (other := readings[-1].get(day, date)):
            raise AmbiguousDatesError(
                f"The date {shown(day)} could be {date} or {other}, and no other line settles it. "
                f"Say which with --date-format {_format_of(day, date)} or --date-format {_format_of(day, other)}."
            )
    return readings[0]


def _span(reading: dict[str, dt.date]) -> dt.timedelta:
    return max(reading.values()) - min(reading.values())


def _format_of(day: str, date: dt.date) -> str:
    """The `--date-format` that reads the text `day` as `date`, quoted for a shell if need be."""
    pattern = re.sub(r"\d+", "{}", day)
    year = "%Y" if re.search(r"\d{4}", day) else "%y"
    formats = [pattern.format(*codes) for codes in (("%d", "%m", year), ("%m", "%d", year), (year, "%m", "%d"))]
    found = next((form for form in formats if _parse_with_format(day, form) == date), formats[0])
    return f'"{found}"' if " " in found else found


def _without_time(text: str) -> str:
    if not 8 < len(text) < 80:
        return text
    if usual := _ISO.fullmatch(text) or _COMPACT.fullmatch(text):
        return usual[1]
    return _TIME.sub("", text, count=1).strip()


def _parse_with_format(text: str, date_format: str) -> dt.date | None:
    written, year = _split_year(date_format)
    if year:
        return _strptime(f"{text} {year}", f"{written} %Y")
    return _strptime(_without_time(text), date_format) or _strptime(text, date_format)


@lru_cache(maxsize=20_000)
def _strptime(text: str, date_format: str) -> dt.date | None:
    try:
        return dt.datetime.strptime(text, date_format).date()
    except ValueError:
        return None


@lru_cache(maxsize=20_000)
def _parse_date(day: str, order: str) -> dt.date | None:
    """The date in a text, or `None`. `order`, such as "dmy", is used where the text does not show the order itself."""
    if not _SHAPE.fullmatch(day):
        return None
    parts = words(day)
    numbers = [part for part in parts if part.isdecimal()]
    names = [part for part in parts if not part.isdecimal()]
    if len(parts) == 1 and len(day) == 8 and numbers and day >= "1800":  # a lower one is more likely a count
        numbers = [day[:4], day[4:6], day[6:]]
    if len(numbers) not in (2, 3) or (names and not set(names) <= _calendar_words()):
        return None
    if len(numbers) == 2:
        months = [_months()[name] for name in names if name in _months()]
        if not months:
            return None
        numbers, order = [numbers[0], str(months[-1]), numbers[1]], "dmy"  # an earlier "mar" is short for Tuesday
    if len(numbers[0]) == 4:
        order = "ymd"
    elif order == "ymd" and len(numbers[2]) == 4:
        return None
    return _date(*(numbers[order.index(part)] for part in "ymd"))


def _date(year: str, month: str, day: str) -> dt.date | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900  # as strptime has it
    try:
        date = dt.date(century + int(year), int(month), int(day))
    except ValueError:
        return None
    return date if date.year in _YEARS else None


@cache
def _months() -> dict[str, int]:
    return {"sept": 9, "mrz": 3} | _calendar_names("months")


@cache
def _calendar_words() -> set[str]:
    return {*_months(), *_calendar_names("days"), *_SMALL_WORDS}


def _calendar_names(kind: str) -> dict[str, int]:
    from babel import Locale  # slow to load, and most files write months as numbers

    return {
        folded(name): number
        for language in reversed(_LANGUAGES.split())
        for context in ("format", "stand-alone")
        for width in ("wide", "abbreviated")
        for number, name in getattr(Locale(language), kind)[context][width].items()
    }
