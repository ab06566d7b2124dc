"""Teaches numba a pack of eight floats that lives in SIMD registers.

Operators and the functions of `acoustics.maths` work on packs, so each formula compiles to vector
instructions from its one definition. LLVM splits a pack over as many registers as the processor needs.
"""

import operator
from collections.abc import Callable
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
_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)


class _Vector(types.Type):
    def __init__(self, name: str) -> None:
        super().__init__(name)


class _Pack(_Vector):
    pass


class _Mask(_Vector):
    pass


PACK, MASK = _Pack("Pack"), _Mask("Mask")


@register_model(_Pack)
@register_model(_Mask)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _FLOATS if kind == PACK else _BITS)


def _widen(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A scalar in every slot; a pack or mask as it is."""
    if isinstance(kind, _Vector):
        return value
    scalar, vector = (types.boolean, _BITS) if isinstance(kind, types.Boolean) else (types.float64, _FLOATS)
    one = builder.insert_element(vector(None), context.cast(builder, value, kind, scalar), ir.IntType(32)(0))
    return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _define(function: Any, result: _Vector, takes: tuple[_Vector, ...], emit: Callable[..., Any]) -> None:
    """Give a function a meaning for packs and masks, of which some may be scalars."""
    choices = [(_Pack, types.Number) if kind == PACK else (_Mask, types.Boolean) for kind in takes]

    def typer(*kinds: Any) -> Any:
        fits = all(map(isinstance, kinds, choices))
        return result if fits and any(isinstance(kind, _Vector) for kind in kinds) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_widen(context, builder, *pair) for pair in zip(values, signature.args, strict=True)))

    # numba reads the arity from the typer's signature.
    typers: Any = {1: lambda a: typer(a), 2: lambda a, b: typer(a, b), 3: lambda a, b, c: typer(a, b, c)}
    type_callable(function)(lambda _: typers[len(takes)])
    for kinds in product(*choices):
        if any(issubclass(kind, _Vector) for kind in kinds):
            lower_builtin(function, *kinds)(lower)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, x: Any) -> Any:
        signature = ir.FunctionType(_FLOATS, [_FLOATS])
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v8f64"), [x])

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


def _shift_left(builder: Any, x: Any) -> Any:
    return builder.bitcast(builder.shl(builder.bitcast(x, _INTEGERS), _INTEGERS([52] * WIDTH)), _FLOATS)


def _shift_right(builder: Any, x: Any) -> Any:
    return builder.sitofp(builder.lshr(builder.bitcast(x, _INTEGERS), _INTEGERS([52] * WIDTH)), _FLOATS)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), PACK, (PACK, PACK), _arithmetic(_instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), MASK, (PACK, PACK), _comparison(_symbol))
_define(operator.and_, MASK, (MASK, MASK), lambda builder, a, b: builder.and_(a, b))
_define(operator.or_, MASK, (MASK, MASK), lambda builder, a, b: builder.or_(a, b))
_define(operator.invert, MASK, (MASK,), lambda builder, a: builder.xor(a, _BITS([1] * WIDTH)))
_define(operator.neg, PACK, (PACK,), lambda builder, a: builder.fneg(a))
_define(abs, PACK, (PACK,), _llvm("fabs"))
_define(maths.sqrt, PACK, (PACK,), _llvm("sqrt"))
_define(maths.minimum, PACK, (PACK, PACK), _pick("<"))
_define(maths.maximum, PACK, (PACK, PACK), _pick(">"))
_define(maths.where, PACK, (MASK, PACK, PACK), lambda builder, mask, a, b: builder.select(mask, a, b))
_define(shift_left, PACK, (PACK,), _shift_left)
_define(shift_right, PACK, (PACK,), _shift_right)


def _address(context: Any, builder: Any, signature: Any, values: Any, column: Any = None) -> Any:
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, values[0])
    place = [
        context.cast(builder, *pair, types.intp)
        for pair in zip(values[1:3], (signature.args[1], column or signature.args[2]), strict=True)
    ]
    return builder.bitcast(cgutils.get_item_pointer(context, builder, kind, array, place), _FLOATS.as_pointer())


@intrinsic
def load(_: Any, table: Any, row: Any, column: Any) -> Any:
    """`table[row, column:column + 8]`. The caller sees to it that the row is long enough."""
    return PACK(table, row, column), lambda c, builder, s, v: builder.load(_address(c, builder, s, v), align=8)


@intrinsic
def store(_: Any, table: Any, row: Any, column: Any, value: Any) -> Any:
    """`table[row, column:column + 8] = value`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[3], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.none(table, row, column, PACK), emit


@intrinsic
def gather(_: Any, table: Any, row: Any, columns: Any) -> Any:
    """`table[row, int(column)]` for each column of a pack."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = _address(context, builder, signature, [*values[:2], context.get_constant(types.intp, 0)], types.intp)
        start, word = builder.bitcast(start, _FLOATS.element.as_pointer()), ir.IntType(32)
        columns, pack = builder.fptosi(values[2], ir.VectorType(word, WIDTH)), _FLOATS(None)
        for slot in map(word, range(WIDTH)):
            value = builder.load(builder.gep(start, [builder.extract_element(columns, slot)]))
            pack = builder.insert_element(pack, value, slot)
        return pack

    return PACK(table, row, PACK), emit


@intrinsic
def highest(_: Any, pack: Any) -> Any:
    """The largest value of a pack."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value, word = values[0], ir.IntType(32)
        for half in (4, 2, 1):
            other = builder.shuffle_vector(value, value, ir.VectorType(word, WIDTH)([n ^ half for n in range(WIDTH)]))
            value = _pick(">")(builder, value, other)
        return builder.extract_element(value, word(0))

    return types.float64(PACK), emit


@intrinsic
def transpose(_: Any, table: Any) -> Any:
    """Transpose an 8 by 8 array in place, in registers."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address = builder.bitcast(data, ir.VectorType(ir.DoubleType(), WIDTH**2).as_pointer())
        order = ir.VectorType(ir.IntType(32), WIDTH**2)([n % WIDTH * WIDTH + n // WIDTH for n in range(WIDTH**2)])
        block = builder.load(address, align=8)
        builder.store(builder.shuffle_vector(block, block, order), address, align=8)
        return context.get_dummy_value()

    return types.none(table), emit


@intrinsic
def fill(_: Any, value: Any) -> Any:
    """A pack, or for a boolean a mask, with one value throughout."""
    result = MASK if isinstance(value, types.Boolean) else PACK
    return result(value), lambda context, builder, s, v: _widen(context, builder, v[0], s.args[0])


@intrinsic
def slots(_: Any) -> Any:
    """The pack 0, 1, ... 7."""
    return PACK(), lambda *_: _FLOATS([float(n) for n in range(WIDTH)])


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """A mask as an integer, with slot 0 in the lowest bit."""
    return types.int64(MASK), lambda c, b, s, v: b.zext(b.bitcast(v[0], ir.IntType(WIDTH)), ir.IntType(64))


@intrinsic
def lowest_bit(_: Any, number: Any) -> Any:
    return types.int64(types.int64), lambda c, builder, s, v: builder.cttz(v[0], ir.IntType(1)(1))


@intrinsic
def append(_: Any, numbers: Any, count: Any, first: Any, mask: Any) -> Any:
    """Append `first + slot` to int32 `numbers[:count]` for the set slots, without a branch. Returns the count.

    Up to eight numbers beyond the new count are overwritten.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words, word = ir.VectorType(ir.IntType(32), WIDTH), ir.IntType(32)
        # Per mask, its set slots as eight bytes.
        table = [bytes(slot for slot in range(WIDTH) if m >> slot & 1).ljust(WIDTH, b"\0") for m in range(256)]
        constant = cgutils.make_bytearray(b"".join(table))
        rows = context.insert_unique_const(builder.module, "rmwgeo_set_slots", constant)
        chosen = builder.zext(builder.bitcast(values[3], ir.IntType(WIDTH)), ir.IntType(64))
        row = builder.gep(builder.bitcast(rows, ir.VectorType(ir.IntType(8), WIDTH).as_pointer()), [chosen])
        base = builder.insert_element(words(None), builder.trunc(values[2], word), word(0))
        new = builder.add(
            builder.zext(builder.load(row, align=1), words), builder.shuffle_vector(base, base, words(None))
        )
        end = builder.gep(context.make_array(signature.args[0])(context, builder, values[0]).data, [values[1]])
        builder.store(new, builder.bitcast(end, words.as_pointer()), align=4)
        return builder.add(values[1], builder.ctpop(chosen))

    return types.int64(numbers, types.int64, types.int64, MASK), emit


signed: Callable[..., int] = np.int64  # type: ignore[assignment]
"""Gives an integer the one type that loops and calls agree on."""
unsigned = np.uint64
"""An unsigned index spares numba's test for counting from the end."""
