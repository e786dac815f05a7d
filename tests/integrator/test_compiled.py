"""What the compiler makes of the kernels, for a processor that need not be this one."""

import os
from pathlib import Path

import pytest

INFO = Path("/proc/cpuinfo")


@pytest.mark.skipif(not (INFO.exists() and "avx2" in INFO.read_text()), reason="needs AVX2")
def test_no_kernel_gathers_on_skylake_though_a_plain_look_up_does(python, tmp_path):
    script = r"""
        import re, numba, numpy as np, physarum_nb as pn
        from physarum_nb.integrator import kernel, line, ziggurat
        from physarum_nb.network import kernel as network

        @numba.njit
        def plain(words, out):
            for i in range(len(out)):
                out[i] = ziggurat.decode(words[i], 1)

        plain(np.zeros(8, np.int32), np.zeros(8))
        model = pn.Model(pn.Light.biased(), 0.1).secular()
        pn.simulate(model, 1, 128)
        pn.Reduced.slow_manifold(model).simulate(1, 128)
        pn.Network([(0, 1)], 0, 1).simulate(model, 1, 16)
        ours = kernel.advance_blocks, line._advance, network.advance
        for compiled in plain, *(one.compiled for one in ours):
            (assembly,) = compiled.inspect_asm().values()
            print(bool(re.search(r"\bvp?gather", assembly)))
    """
    env = {"NUMBA_CPU_NAME": "skylake", "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": str(tmp_path)}
    printed = python(script, env=os.environ | env).stdout.read()
    assert printed.split() == ["True", "False", "False", "False"]
