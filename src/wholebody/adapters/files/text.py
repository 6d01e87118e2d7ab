"""Reads and decodes a user's text file. Every file reader goes through here."""

import codecs
import re
import stat
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from wholebody.domain.core.errors import InputError

MEGABYTE = 1_000_000

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SAMPLE = 4096  # bytes that decide whether a file without a mark is UTF-16
_LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029")
_PADDING = "\0\x1a"  # what some programs leave at the end of a file
_DECLARED = re.compile(rb"""<\?xml\s[^>]*encoding=["']([\w.-]+)""")
_CONTROL = re.compile("[\0-\x08]")


def read_text(path: Path, *, max_bytes: int, on_guess: Callable[[str], object] = lambda line: None) -> str:
    """The text, whatever its encoding, with a line feed for every line end.

    `on_guess` hears each line that is in a code page which the file does not name.
    """
    try:
        text = _decode(read_bytes(path, max_bytes), on_guess)
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: it is damaged or cut short ({error}). Save it again as UTF-8.") from None
    text = text.lstrip("\ufeff").rstrip(_PADDING)
    if _CONTROL.search(text, 0, _SAMPLE) or "\0" in text:
        raise InputError(f"{path}: it is not a text file. Save it as plain text; a spreadsheet, as CSV.")
    for line_end in _LINE_ENDS:
        text = text.replace(line_end, "\n")
    return text


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        status = path.stat()
        # Opening a pipe would wait for a writer, and a device never ends.
        if not stat.S_ISREG(status.st_mode):
            what = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise InputError(f"{path}: it is {what}. Name an ordinary file.")
        if status.st_size > max_bytes:
            raise InputError(
                f"{path}: it is larger than {max_bytes / MEGABYTE:g} MB, the limit for this kind of file. "
                "Check that it is the file you meant."
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}).") from None


def _decode(data: bytes, on_guess: Callable[[str], object]) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    sample = data[:_SAMPLE]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > len(sample) / 8:
        return data.decode("utf-16-le" if odd > even else "utf-16-be")
    data = data.removeprefix(codecs.BOM_UTF8)
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    # A declaration is often a template's, so it counts only where it fits.
    if (declared := _DECLARED.search(sample)) and not declared[1].lower().startswith(b"utf"):
        with suppress(LookupError, ValueError):
            return data.decode(declared[1].decode())
    return "".join(_decode_line(line, on_guess) for line in data.splitlines(keepends=True))


def _decode_line(line: bytes, on_guess: Callable[[str], object]) -> str:
    """By itself, since one line that another editor added must not garble the rest."""
    with suppress(UnicodeDecodeError):
        return line.decode("utf-8")
    # Keys and numbers are ASCII, which code pages share: a wrong guess garbles only comments and names.
    on_guess(text := line.decode("cp1252", errors="replace"))
    return text
