"""Converts between TOML tables and validated attrs classes."""

import re
import tomllib
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar, cast

from wholebody.adapters.files.strict import Refusal, StrictConverter
from wholebody.adapters.files.text import MEGABYTE, read_text
from wholebody.adapters.system import terminal
from wholebody.domain.core.errors import InputError

T = TypeVar("T")

FORMAT = 1
MAX_TOML_BYTES = 4 * MEGABYTE

# What word processors and web pages put in place of spaces, quotes and minus signs.
_TYPOGRAPHY = str.maketrans("\xa0\u2009\u202f“”„‘’−–", '   """\'\'--', "\u200b\ufeff")
_HINTS = (
    (r"=\s*[-+]?\d+,\d+\s*(#|$)", "Write decimals with a point, and a list in [brackets]."),
    (r'"[^"]*\\', "Write a path with forward slashes, or in 'single quotes'."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"[=\[,]\s*[-+]?\.\d|\d\.\s*([,\]]|$)", "Write a digit on each side of a decimal point."),
    (r"=\s*[-+]?[\d.]+\s*[a-df-zA-Z°]", "Write a number without its unit, in metres, radians and seconds."),
    (r"=\s*[A-Za-z./]", 'Put text in "quotes".'),
)
_COMMENT = re.compile(r"""("[^"]*"|'[^']*')|#.*""")
_SHOWN = 80  # characters of a faulty line


def read_toml(path: Path, *, newest: int = FORMAT) -> dict[str, Any]:
    """The file's content, without its optional `format` key, which may be from 1 to `newest`."""
    guessed: list[str] = []
    text = read_text(path, max_bytes=MAX_TOML_BYTES, on_guess=guessed.append)
    doubtful = [line.strip()[:_SHOWN] for line in guessed if _has_foreign_text(line)]
    try:
        content = _parse(text)
    except RecursionError:
        raise InputError(f"{path}: its lists or tables are nested too deeply.") from None
    except ValueError as error:
        raise InputError(
            f"{path}: it is not valid TOML: {error}. {_remedy(text, str(error), doubtful)}"
        ) from None
    if doubtful:
        terminal.warn(
            f"{path}: `{doubtful[0]}` is not UTF-8, and was read as Western European. If that is garbled, save "
            "the file as UTF-8."
        )
    version = content.pop("format", FORMAT)
    if type(version) is int and version > newest:
        raise InputError(
            f"{path}: it has format {version}, and this version reads {newest}. Upgrade wholebody."
        )
    if isinstance(version, bool) or version not in range(FORMAT, newest + 1):
        raise InputError(f"{path}: format must be {newest}, not {version!r}. It may also be left out.")
    return content


def structure(
    table: Mapping[str, Any],
    cls: type[T],
    *,
    source: str,
    prefix: str = "",
    warn: Callable[[str], object] | None = None,
) -> T:
    """Build the attrs class `cls`, or refuse with `source`, the key and a remedy.

    `prefix` is the table's own dotted key. Doubts about units go to `warn`, or else to the log.
    """
    report = warn or terminal.warn
    converter = StrictConverter(prefix.rstrip("."), lambda doubt: report(f"{source}: {doubt}"))
    try:
        return cast(T, converter.structure(table, cls))
    except Refusal as refusal:
        raise InputError(f"{source}: {refusal}") from None


def unstructure(value: Any) -> Any:
    """Plain JSON values, from which `structure` builds an equal object."""
    return StrictConverter.plain(value)


def parse_value(text: str) -> Any:
    """The VALUE of `--set KEY=VALUE`: a TOML value, else numbers with commas as a list, else text."""
    if text == "nan":
        return text  # No setting can be NaN, and a fault has that name.
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        pass
    else:
        return value
    bracketed = text.startswith("[") and text.endswith("]")
    try:
        numbers = [_number(part) for part in (text[1:-1] if bracketed else text).split(",")]
    except ValueError:
        return text
    return numbers if bracketed or len(numbers) > 1 else numbers[0]


def _number(text: str) -> float:
    return int(text) if text.strip().lstrip("+-").isdigit() else float(text)


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(text.translate(_TYPOGRAPHY))


def _has_foreign_text(line: str) -> bool:
    """Whether more than its comment depends on the code page."""
    return not _COMMENT.sub(r"\1", line.translate(_TYPOGRAPHY)).isascii()


def _remedy(text: str, error: str, doubtful: Collection[str]) -> str:
    """`doubtful` are the lines whose code page was guessed."""
    number = re.search(r"at line (\d+)", error)
    if number is None:
        return "Check that every quote and bracket is closed, and that no key is given twice."
    line = text.split("\n")[int(number[1]) - 1].strip()[:_SHOWN]
    if line in doubtful:
        return f"The line is `{line}`, and is not UTF-8. Save the file as UTF-8."
    hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "")
    return f"The line is `{line}`. {hint or 'Write each key once, as key = value.'}"
