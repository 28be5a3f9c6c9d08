"""Which legacy code page a file is in. Nothing marks it, but only the right one turns the bytes into words."""

import re
from contextlib import suppress

from mesa_covid.core.text import code_page_warning, decode
from mesa_covid.data.names import folded

_WESTERN = ("äöüß", "àâçéèêëîïôùûœ", "áéíóúñü", "àèéìòù", "áàâãçéêíóôõú", "åäöé", "æøåé")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")


def _latin(*alphabets: str) -> str:
    return "|".join(f"[a-z{letters}]+" for letters in alphabets)


# The words that each code page is used to write, in lower case. A tie goes to the earlier one.
_SPELLINGS = {
    "Windows-1252": _latin(*_WESTERN),
    "Windows-1250": _latin(*_CENTRAL),
    "Windows-1254": _latin("çğıöşüâî\u0307"),
    "Windows-1257": _latin("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
    "ISO-8859-2": _latin(*_CENTRAL),
    "Windows-1251": "[а-яёіїєґ]+",
    "Windows-1253": "[ά-ώΐ]+",
    "CP850": _latin(*_WESTERN),
    "Mac-Roman": _latin(*_WESTERN),
}
_MOST_WORDS = 2_000
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def decode_data(data: bytes, expected: str | None) -> tuple[str, list[str]]:
    """The text of a data file, and warnings about how it was read. `expected` is a name that should be in it."""
    text, code_page = decode(data, lambda data: likeliest_code_page(data, expected))
    if code_page is None:
        if not text.isascii() and re.search("Ã[^\\x00-\\x7f]|ï»¿", text[:1_000_000]):
            with suppress(UnicodeError):
                repaired = text.encode("cp1252").decode("utf-8-sig")
                return repaired, ["Letters that were garbled on an earlier save, as ü to Ã¼, were put right."]
        return text, []
    escaped = data.decode("utf-8-sig", errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(escaped))
    if len(escaped) - len(escaped.encode("ascii", errors="ignore")) > 2 * strays:  # UTF-8, with a line added elsewhere
        mended = _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", errors="replace"), escaped)
        return decode(mended.encode())[0], ["A few letters in the file are not UTF-8, and were read as Windows-1252."]
    return text, [code_page_warning("The file", code_page)]


def likeliest_code_page(data: bytes, expected: str | None = None) -> str:
    """The code page in which `expected` appears, and in which the most words belong to some language.

    >>> likeliest_code_page("małopolskie;śląskie".encode("cp1250"))
    'Windows-1250'
    """
    every_word = dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", data[:5_000_000]))
    # A lone byte is more often a dash or a space between digits than a word.
    words = [word for word in every_word if not word.isascii() and len(word) > 1][:_MOST_WORDS]
    wanted = {folded(word) for word in re.findall(r"\w+", expected or "")}

    def rank(code_page: str) -> tuple[bool, int]:
        texts = [word.decode(code_page, errors="replace") for word in words]
        spelled = [text for text in texts if re.fullmatch(_SPELLINGS[code_page], text.lower()) and _is_cased(text)]
        return any(folded(text) in wanted for text in spelled), len(spelled)

    return max(_SPELLINGS, key=rank)


def _is_cased(word: str) -> bool:
    """Whether no accented capital stands in the middle of a word in lower case."""
    return word.isupper() or not any(letter.isupper() and not letter.isascii() for letter in word[1:])
