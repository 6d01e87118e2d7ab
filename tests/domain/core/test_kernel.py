import os
import subprocess
import sys

from wholebody.domain.core.compiling import NOT_KEPT, NOTICE

HEAD = """
import numpy as np
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.compiling import herald
from wholebody.domain.core.kernel import compile_kernels, kernel
herald.listener = print
"""
MODULE = """
@kernel
def first(values: Vector) -> float:
    return values[0]

@kernel
def doubled(values: Vector) -> float:
    return 2 * first(values)

@kernel
def unused(values: Vector) -> float:
    return (values + values)[0]

assert doubled.dispatcher is None
assert doubled(np.ones(4)) == doubled(np.ones(4)[::2]) == 2 * first(np.ones(1))
assert [len(one.dispatcher.signatures) for one in (doubled, first)] == [1, 1] and unused.dispatcher is None
assert "@NRT_incref" not in doubled.dispatcher.inspect_llvm(doubled.dispatcher.signatures[0])
compile_kernels()
assert unused.dispatcher.signatures and unused(np.ones(2)) == 2
"""
DAMAGES = {
    "empty": lambda data: b"",
    "halved": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: bytes(len(data)),
    "flipped": lambda data: data[:900] + bytes(255 - byte for byte in data[900:990]) + data[990:],
}


def printed(script, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment |= variables
    return subprocess.check_output([sys.executable, script], text=True, env=environment).splitlines()


def test_a_kernel_is_compiled_once_on_first_use_or_on_demand(tmp_path):
    (tmp_path / "kernels.py").write_text(HEAD + MODULE)
    assert printed(tmp_path / "kernels.py") == [NOTICE]


def test_a_change_in_a_called_kernels_file_is_noticed(tmp_path):
    caller = "from inner import inner\n@kernel\ndef outer(x: float) -> float:\n    return inner(x)\nprint(outer(1.0))"
    (tmp_path / "outer.py").write_text(HEAD + caller)
    for factor in (2.0, 30.0):
        (tmp_path / "inner.py").write_text(
            f"{HEAD}FACTOR = {factor}\n@kernel\ndef inner(x: float) -> float:\n    return FACTOR * x"
        )
        assert printed(tmp_path / "outer.py") == [NOTICE, str(factor)]


def test_a_cache_without_a_folder_is_reported(tmp_path):
    (tmp_path / "kernels.py").write_text(
        HEAD + "@kernel\ndef same(x: float) -> float:\n    return x\nsame(1.0)"
    )
    (blocked := tmp_path / "__pycache__").touch()
    assert printed(tmp_path / "kernels.py", XDG_CACHE_HOME=str(blocked)) == [NOTICE, NOT_KEPT]


def test_a_damaged_cache_heals_itself(tmp_path):
    script, names = tmp_path / "kernels.py", [*DAMAGES, "blocked"]
    kernels = (
        f"@kernel\ndef {name}(x: float) -> float:\n    return x + {k}\n" for k, name in enumerate(names)
    )
    script.write_text(HEAD + "".join(kernels) + f"print(*(one(1.0) for one in ({', '.join(names)})))")
    results = "1.0 2.0 3.0 4.0 5.0"
    assert printed(script) == [NOTICE, results]
    files = {name: next(tmp_path.glob(f"__pycache__/*.{name}.*")) for name in names}
    sound = files["blocked"].read_bytes()
    for name, damage in DAMAGES.items():
        files[name].write_bytes(damage(files[name].read_bytes()))
    files["blocked"].unlink()
    files["blocked"].mkdir()  # It can be neither read nor replaced.
    assert printed(script) == [NOTICE, NOT_KEPT, results]
    files["blocked"].rmdir()
    files["blocked"].write_bytes(sound)
    assert printed(script) == [results]
