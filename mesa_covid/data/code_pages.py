"""Which legacy code page a file is in. Nothing marks it, but only the right one turns the bytes into words."""

import re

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
