import ast
from pathlib import Path

import wholebody


def test_a_type_checker_sees_the_names_that_are_exported():
    imports = [
        (name.asname, node.module)
        for node in ast.walk(ast.parse(Path(wholebody.__file__).read_text()))
        if isinstance(node, ast.ImportFrom)
        for name in node.names
        if name.asname
    ]
    assert dict(imports) == {name: getattr(wholebody, name).__module__ for name in wholebody.__all__}
