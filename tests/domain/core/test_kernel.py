import subprocess
import sys

MODULE = """
import numpy as np
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.kernel import compile_kernels, kernel

@kernel
def first(values: Vector) -> float:
    return values[0]

@kernel
def doubled(values: Vector) -> float:
    return 2 * first(values)

@kernel
def unused(value: float) -> float:
    return value

assert not doubled.signatures
assert doubled(np.ones(4)) == doubled(np.ones(4)[::2]) == 2 * first(np.ones(1))
assert (len(doubled.signatures), len(first.signatures), len(unused.signatures)) == (1, 1, 0)
compile_kernels()
assert unused.signatures
"""


def test_a_kernel_is_compiled_once_on_first_use_or_on_demand(tmp_path):
    (tmp_path / "kernels.py").write_text(MODULE)
    subprocess.run([sys.executable, tmp_path / "kernels.py"], check=True)


def test_a_change_in_a_called_kernels_file_is_noticed(tmp_path):
    head = "from wholebody.domain.core.kernel import kernel\n"
    caller = "from inner import inner\n@kernel\ndef outer(x: float) -> float:\n    return inner(x)\nprint(outer(1.0))"
    (tmp_path / "outer.py").write_text(head + caller)
    for factor in (2, 30):
        (tmp_path / "inner.py").write_text(
            f"{head}@kernel\ndef inner(x: float) -> float:\n    return {factor} * x"
        )
        assert float(subprocess.check_output([sys.executable, tmp_path / "outer.py"])) == factor
