"""Compiles every kernel of the package, on all cores, so that no test has to."""

from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

import wholebody
from wholebody.domain.core.kernel import compile_kernels
from wholebody.domain.core.kernel_call import Kernel


def compile_folder(modules):
    compile_kernels(
        *(one for name in modules for one in vars(import_module(name)).values() if isinstance(one, Kernel))
    )


if __name__ == "__main__":
    source, folders = Path(wholebody.__file__).parents[1], {}
    for path in sorted(source.rglob("*.py")):
        if "\n@kernel" in path.read_text():
            folders.setdefault(path.parent, []).append(
                ".".join(path.relative_to(source).with_suffix("").parts)
            )
    with ProcessPoolExecutor() as pool:
        list(pool.map(compile_folder, sorted(folders.values(), key=len, reverse=True)))
