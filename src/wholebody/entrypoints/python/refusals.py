"""Rewords a refusal for a script: the inner layers name an option as the command line spells it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from wholebody.domain.core.errors import InputError

_SWITCHES = ("emulate", "home", "position-only", "relative")
#: How a script gives each other flag's value.
_VALUES = {
    **{name: f'{name}="{{}}"' for name in ("base", "columns", "on", "resolver")},
    **dict.fromkeys(("calibration", "out", "robot", "scenario"), ""),
    "speed": "speed={}",
    "to": "to=[{}]",
}
_SPEED_SCALE = 'settings={"limits.speed_scale": ...}'
# After a flag, these words go on with the sentence. Any other is the flag's value.
_PROSE = "a|and|are|asks|if|of|or|rehearses|says"
_FLAG = re.compile(
    rf"(?<!\S)--([a-z]+(?:-[a-z]+)?)(?=[:,.;]?(?: |$))(?: (?!(?:{_PROSE})\b)([^\s;]*[^\s;,.]))?"
)


@contextmanager
def naming_keywords() -> Iterator[None]:
    """Has any `InputError` name keyword arguments. It also serves as a decorator."""
    try:
        yield
    except InputError as error:
        error.args = (with_keywords(str(error)),)
        raise


def with_keywords(message: str) -> str:
    """`--columns mm` becomes `columns="mm"`, and `--relative` becomes `relative=True`."""
    return _FLAG.sub(_keyword, message)


def _keyword(found: re.Match[str]) -> str:
    flag, value = found.groups()
    rest = f" {value}" if value else ""
    if flag in _SWITCHES:
        return f"{flag.replace('-', '_')}=True{rest}"
    if flag == "speed-scale":
        return _SPEED_SCALE + rest
    if flag == "set" and value:
        key, _, text = value.partition("=")
        return f'settings={{"{key}": {text.capitalize() if text in ("true", "false") else text}}}'
    if flag not in _VALUES:
        return found[0]
    return _VALUES[flag].format(value) if value and _VALUES[flag] else f"`{flag}`{rest}"
