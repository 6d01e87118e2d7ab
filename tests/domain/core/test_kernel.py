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
