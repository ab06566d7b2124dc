"""Teaches numba packs of eight floats that live in SIMD registers.

Operators and the functions of `acoustics.maths` work on packs, so each formula compiles to vector instructions from
its one definition. Levels use single precision. Geometry, where a hair decides whether a wall is cut, uses double.
"""

import operator
from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from ...acoustics import maths

intrinsic: Callable[..., Any] = extending.intrinsic  # its annotations do not drop the typing context
WIDTH = 8
WORD = ir.IntType(32)
WORDS = ir.VectorType(WORD, WIDTH)


class _Vector(types.Type):
    def __init__(self, name: str) -> None:
        super().__init__(name)


class _Pack(_Vector):
    pass


class _Mask(_Vector):
    pass


PACK, WIDE, MASK = _Pack("Pack"), _Pack("WidePack"), _Mask("Mask")
_SCALARS: dict[Any, Any] = {PACK: types.float32, WIDE: types.float64, MASK: types.boolean}
VECTORS: dict[Any, Any] = {
    kind: ir.VectorType(element, WIDTH)
    for kind, element in ((PACK, ir.FloatType()), (WIDE, ir.DoubleType()), (MASK, ir.IntType(1)))
}


@register_model(_Pack)
@register_model(_Mask)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, VECTORS[kind])


def shuffled(builder: Any, a: Any, b: Any, order: Iterable[int]) -> Any:
    order = list(order)
    return builder.shuffle_vector(a, b, ir.VectorType(WORD, len(order))(order))


def converted(context: Any, builder: Any, value: Any, kind: Any, wanted: _Vector) -> Any:
    """A pack in another precision, or a scalar in every slot."""
    if isinstance(kind, _Vector):
        return (
            value if kind == wanted else (builder.fpext if wanted == WIDE else builder.fptrunc)(value, VECTORS[wanted])
        )
    one = builder.insert_element(VECTORS[wanted](None), context.cast(builder, value, kind, _SCALARS[wanted]), WORD(0))
    return shuffled(builder, one, one, [0] * WIDTH)


def _define(function: Any, result: _Vector, takes: tuple[_Vector, ...], emit: Callable[..., Any]) -> None:
    """Give a function a meaning for packs and masks, of which some may be scalars. One wide pack widens all."""
    choices = [(_Pack, types.Number) if kind == PACK else (_Mask, types.Boolean) for kind in takes]

    def like(kind: _Vector, kinds: Any) -> _Vector:
        return WIDE if kind == PACK and WIDE in kinds else kind

    def typer(*kinds: Any) -> Any:
        fits = all(map(isinstance, kinds, choices))
        return like(result, kinds) if fits and any(isinstance(kind, _Vector) for kind in kinds) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        triples = zip(values, signature.args, (like(kind, signature.args) for kind in takes), strict=True)
        return emit(builder, *(converted(context, builder, *triple) for triple in triples))

    # numba reads the arity from the typer's signature.
    typers: Any = {1: lambda a: typer(a), 2: lambda a, b: typer(a, b), 3: lambda a, b, c: typer(a, b, c)}
    type_callable(function)(lambda _: typers[len(takes)])
    for kinds in product(*choices):
        if any(issubclass(kind, _Vector) for kind in kinds):
            lower_builtin(function, *kinds)(lower)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, x: Any) -> Any:
        full = f"llvm.{name}.v8f{32 if x.type == VECTORS[PACK] else 64}"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, ir.FunctionType(x.type, [x.type]), full), [x]
        )

    return emit


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=("contract",))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _pick(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


def shift_left(x: maths.Value) -> maths.Value:
    """The float whose exponent field is the lowest bits of x."""
    raise TypeError("for compiled code only")


def shift_right(x: maths.Value) -> maths.Value:
    """The exponent field of a positive x."""
    raise TypeError("for compiled code only")


def floor(x: maths.Value) -> maths.Value:
    raise TypeError("for compiled code only")


def _shift_left(builder: Any, x: Any) -> Any:
    return builder.bitcast(builder.shl(builder.bitcast(x, WORDS), WORDS([23] * WIDTH)), VECTORS[PACK])


def _shift_right(builder: Any, x: Any) -> Any:
    return builder.sitofp(builder.lshr(builder.bitcast(x, WORDS), WORDS([23] * WIDTH)), VECTORS[PACK])


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), PACK, (PACK, PACK), _arithmetic(_instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), MASK, (PACK, PACK), _comparison(_symbol))
_define(operator.and_, MASK, (MASK, MASK), lambda builder, a, b: builder.and_(a, b))
_define(operator.or_, MASK, (MASK, MASK), lambda builder, a, b: builder.or_(a, b))
_define(operator.invert, MASK, (MASK,), lambda builder, a: builder.xor(a, VECTORS[MASK]([1] * WIDTH)))
_define(operator.neg, PACK, (PACK,), lambda builder, a: builder.fneg(a))
_define(abs, PACK, (PACK,), _llvm("fabs"))
_define(maths.absolute, PACK, (PACK,), _llvm("fabs"))
_define(floor, PACK, (PACK,), _llvm("floor"))
_define(maths.sqrt, PACK, (PACK,), _llvm("sqrt"))
_define(maths.minimum, PACK, (PACK, PACK), _pick("<"))
_define(maths.maximum, PACK, (PACK, PACK), _pick(">"))
_define(maths.where, PACK, (MASK, PACK, PACK), lambda builder, mask, a, b: builder.select(mask, a, b))
_define(shift_left, PACK, (PACK,), _shift_left)
_define(shift_right, PACK, (PACK,), _shift_right)


@intrinsic
def fill(_: Any, value: Any) -> Any:
    """A pack of single precision from a number or a wide pack; a mask from a boolean."""
    result = MASK if isinstance(value, types.Boolean) else PACK
    return result(value), lambda context, builder, s, v: converted(context, builder, v[0], s.args[0], result)


@intrinsic
def wide(_: Any, value: Any) -> Any:
    return WIDE(value), lambda context, builder, s, v: converted(context, builder, v[0], s.args[0], WIDE)


@intrinsic
def slots(_: Any) -> Any:
    """The pack 0, 1, ... 7."""
    return PACK(), lambda *_: VECTORS[PACK]([float(n) for n in range(WIDTH)])


def _folding(pack: Any, combine: Callable[..., Any]) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = values[0]
        for half in (4, 2, 1):
            value = combine(builder, value, shuffled(builder, value, value, (n ^ half for n in range(WIDTH))))
        return builder.extract_element(value, WORD(0))

    return _SCALARS[pack](pack), emit


@intrinsic
def highest(_: Any, pack: Any) -> Any:
    return _folding(pack, _pick(">"))


@intrinsic
def summed(_: Any, pack: Any) -> Any:
    return _folding(pack, _arithmetic("fadd"))


@intrinsic
def running_sum(_: Any, pack: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = values[0]
        for by in (1, 2, 4):
            order = (n - by if n >= by else WIDTH for n in range(WIDTH))
            value = builder.fadd(value, shuffled(builder, value, value.type(None), order))
        return value

    return pack(pack), emit


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """A mask as an integer, with slot 0 in the lowest bit."""
    return types.int64(MASK), lambda c, b, s, v: b.zext(b.bitcast(v[0], ir.IntType(WIDTH)), ir.IntType(64))


@intrinsic
def lowest_bit(_: Any, number: Any) -> Any:
    return types.int64(types.int64), lambda c, builder, s, v: builder.cttz(v[0], ir.IntType(1)(1))


signed: Callable[..., int] = np.int64  # type: ignore[assignment]
"""Gives an integer the one type that loops and calls agree on."""


unsigned = np.uint64
"""An unsigned index spares numba's test for counting from the end."""
