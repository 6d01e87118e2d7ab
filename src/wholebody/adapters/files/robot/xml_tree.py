"""Parses XML as vendors ship it, within limits."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from wholebody.domain.core.errors import InputError

MAX_DEPTH = 100
MAX_ELEMENTS = 500_000
MAX_ENTITIES = 100
MAX_ENTITY_LENGTH = 1000  # characters
MAX_ENTITY_USES = 20_000

# The text is already decoded, and some files have blank lines or a comment before their declaration.
_DECLARATION = re.compile(r"<\?xml\s[^>]*\?>")


def parse_xml(text: str, path: Path) -> Element:
    """Elements and attributes only. Prefixes stay part of the names, so they need no declaration."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    depth = elements = entities = 0

    def refuse(what: str) -> InputError:
        return InputError(f"{path}, line {parser.CurrentLineNumber}: {what}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, elements
        depth, elements = depth + 1, elements + 1
        if depth > MAX_DEPTH:
            raise refuse(
                f"elements are nested more than {MAX_DEPTH} deep, the limit. Check the closing tags."
            )
        if elements > MAX_ELEMENTS:
            raise refuse(f"it has more than {MAX_ELEMENTS} elements, the limit. Keep only the robot in it.")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def entity(name: str, _: bool, value: str | None, *__: object) -> None:
        nonlocal entities
        entities += 1
        too_many = entities > MAX_ENTITIES or (entities == 1 and text.count("&") > MAX_ENTITY_USES)
        if too_many or value is None or "&" in value or len(value) > MAX_ENTITY_LENGTH:
            raise refuse(
                f"the entity '{name}' is past the limits on entity expansion: {MAX_ENTITIES} entities of "
                f"{MAX_ENTITY_LENGTH} characters, used {MAX_ENTITY_USES} times, none naming a file or "
                "another entity. Write the values out."
            )

    parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = start, end, entity
    try:
        parser.Parse(without_declaration(text), True)
    except expat.ExpatError as error:
        raise InputError(f"{path}: it is not valid XML: {error}. Mend that line.") from None
    return builder.close()


def without_declaration(text: str) -> str:
    return _DECLARATION.sub("", text, count=1)
