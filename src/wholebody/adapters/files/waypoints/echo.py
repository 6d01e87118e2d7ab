"""Turns the messages that `rostopic echo` and `ros2 topic echo` print into a table."""

import re

from wholebody.domain.core.errors import InputError

_FIELD = re.compile(r"( *)(?:- +)?(\w+):(?: +(.*))?")
_START = re.compile(r"(?:.*\n){0,5}?(?:header|position|pose|translation|transforms?): *\n +\S")


def tabulated(text: str, *, source: str) -> str:
    """A row for each message, on the line where it ends, under the fields' dotted names. Other text is unchanged."""
    if not _START.match(text) or "\n---" not in text:
        return text
    lines = [*text.split("\n"), "---"]
    names: list[str] = []
    table, fields = [""] * len(lines), dict[str, str]()
    parents: list[tuple[int, str]] = []
    for number, line in enumerate(lines):
        if line.startswith("---") and fields:
            names = names or [*fields]
            table[number - 1], fields = ",".join(fields.get(name, "") for name in names), {}
        elif found := _FIELD.fullmatch(line.rstrip()):
            depth = found.start(2)
            parents = [*(parent for parent in parents if parent[0] < depth), (depth, found[2])]
            if found[3] and not found[3].startswith("["):
                name = ".".join(key for _, key in parents)
                if name in fields:
                    raise InputError(
                        f"{source}, row {number + 1}: one message holds {name} several times. "
                        "Echo a topic with one pose in each message."
                    )
                fields[name] = found[3].strip("'\"").replace(",", " ")
    return "\n".join([",".join(names), *table[1:]])
