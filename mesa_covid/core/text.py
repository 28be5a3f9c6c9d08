"""Reading a user's text file, however their editor or spreadsheet saved it."""

import codecs
from collections.abc import Callable
from pathlib import Path

from mesa_covid.core.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_text(path: Path, max_bytes: int) -> tuple[str, list[str]]:
    """The text of a file with plain line ends, and warnings about how it was read."""
    text, code_page = decode(read_bytes(path, max_bytes))
    return text, [code_page_warning(str(path), code_page)] if code_page else []


def decode(data: bytes, choose_code_page: Callable[[bytes], str] = lambda _: "Windows-1252") -> tuple[str, str | None]:
    """The text with plain line ends, and the legacy code page that it was read in, if it is not Unicode."""
    encoding, code_page = _encoding(data), None
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"The file is damaged: it starts as {encoding.upper()} text but is not.") from None
        code_page = choose_code_page(data)
        text = data.decode(code_page, errors="replace")
    if "\0" in text:
        raise InputError("This is not a text file.")
    # Old DOS programs end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a"), code_page


def code_page_warning(name: str, code_page: str) -> str:
    return f"{name} is not UTF-8, and was read as {code_page}. If its letters look wrong, save it as UTF-8."


def read_bytes(path: Path, max_bytes: int) -> bytes:
    too_large = InputError(f"The file is larger than the limit of {max_bytes // 1_000_000:,} MB.")
    try:
        if path.stat().st_size > max_bytes:
            raise too_large
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)  # a pipe does not tell its size
    except OSError as error:
        raise InputError(f"Cannot read the file: {error.strerror}.") from None
    if len(data) > max_bytes:
        raise too_large
    return data


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in Latin text as a zero in every other byte.
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return encoding
    return "utf-8"
