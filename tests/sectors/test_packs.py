"""The compiled arithmetic against NumPy, to what single precision holds."""

import re

import numba
import numpy as np
import pytest

from rmwgeo.acoustics.maths import arctan2, exp, lg
from rmwgeo.acoustics.srm2.screening import fresnel
from rmwgeo.sectors.compiled.elementary import register_formulas
from rmwgeo.sectors.compiled.pack_memory import append, load, store, transpose

register_formulas()


@numba.njit
def _all(table):
    for at in range(0, table.shape[1], 8):
        x, y = load(table, 0, at), load(table, 1, at)
        store(table, 2, at, exp(x))
        store(table, 3, at, lg(abs(y)))
        store(table, 4, at, arctan2(x, y))
        store(table, 5, at, fresnel(y, 3))


def test_elementary_functions():
    random, table = np.random.default_rng(1), np.zeros((6, 8000), np.float32)
    table[0] = random.uniform(-50, 20, 8000)
    table[1] = random.choice([-1, 1], 8000) * 10 ** random.uniform(-8, 8, 8000)
    _all(table)
    x, y = table[:2].astype(float)
    np.testing.assert_allclose(table[2], np.exp(x), rtol=1e-5)  # 0.00004 dB
    np.testing.assert_allclose(table[3], np.log10(abs(y)), atol=2e-6, rtol=0)
    np.testing.assert_allclose(table[4], np.arctan2(x, y), rtol=2e-6)
    np.testing.assert_allclose(table[5], fresnel(y, 3), atol=1e-4)


def test_the_compiler_emits_vector_instructions():
    _all(np.ones((6, 8), np.float32))
    assert re.search(r"mulps|fmul\S*\s+v\d+\.4s|fmul\.4s", _all.inspect_asm(_all.signatures[0]))


@pytest.mark.parametrize("mask", [0, 1, 0b10100110, 255])
def test_append_and_transpose(mask):
    block, numbers = np.arange(64, dtype=np.float32).reshape(8, 8), np.full(16, -1, np.int32)
    flags = np.array([[float(mask >> slot & 1) for slot in range(8)]])
    count = _shuffle(block, numbers, flags)
    assert numbers[:count].tolist() == [-1, *(100 + np.flatnonzero(flags))]
    assert (block == np.arange(64).reshape(8, 8).T).all()


@numba.njit
def _shuffle(block, numbers, flags):
    transpose(block)
    return append(numbers, 1, 100, load(flags, 0, 0) > 0)
