"""exp, lg and arctan2 for packs, good to a few parts in 10^6, and the formulas' registration with numba."""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import types
from numba.extending import overload, register_jitable

from ...acoustics import maths
from ...acoustics.maths import Value, absolute, maximum, minimum, sqrt, where
from .pack import PACK, bits, shift_left, shift_right

_Function = TypeVar("_Function", bound=Callable[..., Any])

# The kernel allocates nothing, so it can do without reference counts, which would dominate its time.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_INNER = OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_INLINE: Any = _INNER | {"forceinline": True}
_LN_2, _LN_10 = math.log(2), math.log(10)
_ROUNDER = 1.5 * 2.0**23 + 127  # adding this leaves the rounded value plus the exponent's bias in the low bits


def inlined(function: _Function) -> _Function:
    return cast(_Function, register_jitable(**_INLINE)(function))


def compiled(function: _Function) -> _Function:
    return cast(_Function, register_jitable(**_INNER)(function))


def _exp(x: Value) -> Value:
    x = maximum(x, -60.0)  # far from the denormal numbers, which are slow
    biased = x * (1 / _LN_2) + _ROUNDER
    r = x - (biased - _ROUNDER) * _LN_2
    series = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120)))))
    return series * shift_left(biased)


def _lg(x: Value) -> Value:
    exponent = shift_right(x * math.sqrt(2)) - 127
    power = shift_left(exponent + _ROUNDER)
    s = (x - power) / (x + power)
    q = s * s
    return (exponent * _LN_2 + 2 * s * (1 + q * (1 / 3 + q * (1 / 5 + q * (1 / 7))))) * (1 / _LN_10)


def _arctan2(y: Value, x: Value) -> Value:
    low, high = minimum(absolute(x), absolute(y)), maximum(absolute(x), absolute(y))
    t = low / maximum(high + sqrt(x * x + y * y), 1e-30)  # the tangent of half the angle
    q = t * t
    tail = 1 / 9 - q * (1 / 11 - q * (1 / 13))
    angle = 2 * t * (1 - q * (1 / 3 - q * (1 / 5 - q * (1 / 7 - q * tail))))
    angle = where(absolute(y) > absolute(x), math.pi / 2 - angle, angle)
    angle = where(x < 0, math.pi - angle, angle)
    return where(y < 0, -angle, angle)


def _truth(kind: Any) -> bool:
    return isinstance(kind, types.Boolean)


def _scalars(*kinds: Any) -> bool:
    return all(isinstance(kind, types.Number) for kind in kinds)


overload(maths.exp, jit_options=_INLINE, strict=False)(lambda x: _exp if x == PACK else None)
overload(maths.lg, jit_options=_INLINE, strict=False)(lambda x: _lg if x == PACK else None)
overload(maths.arctan2, jit_options=_INLINE, strict=False)(lambda y, x: _arctan2 if y == PACK else None)
overload(maths.minimum, jit_options=_INLINE)(lambda a, b: (lambda a, b: min(a, b)) if _scalars(a, b) else None)
overload(maths.maximum, jit_options=_INLINE)(lambda a, b: (lambda a, b: max(a, b)) if _scalars(a, b) else None)
overload(maths.sqrt, jit_options=_INLINE)(lambda x: (lambda x: math.sqrt(x)) if _scalars(x) else None)
overload(maths.where, jit_options=_INLINE)(
    lambda condition, yes, no: (lambda condition, yes, no: yes if condition else no) if _truth(condition) else None
)
overload(maths.anywhere, jit_options=_INLINE)(
    lambda condition: (lambda condition: condition) if _truth(condition) else lambda condition: bits(condition) != 0
)
_REGISTERED: set[Callable[..., Any]] = set()


def register_formulas() -> None:
    """Let compiled code call the formulas that have been imported so far."""
    for formula in set(maths.FORMULAS) - _REGISTERED:
        _REGISTERED.add(inlined(formula))
