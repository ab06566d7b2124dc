"""Moving packs to and from arrays. An array's type says whether its packs are wide."""

from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .pack import MASK, PACK, VECTORS, WIDE, WIDTH, WORD, WORDS, converted, intrinsic, shuffled


def _kind(table: Any) -> Any:
    return WIDE if table.dtype == types.float64 else PACK


def _address(context: Any, builder: Any, signature: Any, values: Any, place: Any = None) -> Any:
    """Of the element that the second and third argument name."""
    kind = signature.args[0]
    place = place or [context.cast(builder, values[n], signature.args[n], types.intp) for n in (1, 2)]
    return cgutils.get_item_pointer(
        context, builder, kind, context.make_array(kind)(context, builder, values[0]), place
    )


@intrinsic
def load(_: Any, table: Any, row: Any, column: Any) -> Any:
    """`table[row, column:column + 8]`. The caller sees to it that the row is long enough."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.bitcast(_address(context, builder, signature, values), VECTORS[_kind(table)].as_pointer())
        return builder.load(address, align=4)

    return _kind(table)(table, row, column), emit


@intrinsic
def store(_: Any, table: Any, row: Any, column: Any, value: Any) -> Any:
    """`table[row, column:column + 8] = value`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pack = converted(context, builder, values[3], value, _kind(table))
        builder.store(
            pack, builder.bitcast(_address(context, builder, signature, values), pack.type.as_pointer()), align=4
        )
        return context.get_dummy_value()

    return types.none(table, row, column, value), emit


@intrinsic
def gather(_: Any, table: Any, row: Any, shift: Any, columns: Any) -> Any:
    """`table[row, shift + int(column)]` for each column of a pack. Columns may run on into the next rows."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start, numbers = _address(context, builder, signature, values), builder.fptosi(values[3], WORDS)
        pack = VECTORS[_kind(table)](None)
        for slot in map(WORD, range(WIDTH)):
            pack = builder.insert_element(
                pack, builder.load(builder.gep(start, [builder.extract_element(numbers, slot)])), slot
            )
        return pack

    return _kind(table)(table, row, shift, columns), emit


def _joined(builder: Any, vectors: list[Any]) -> Any:
    while len(vectors) > 1:
        vectors = [
            shuffled(builder, a, b, range(2 * a.type.count)) for a, b in zip(vectors[::2], vectors[1::2], strict=True)
        ]
    return vectors[0]


@intrinsic
def four_columns(_: Any, table: Any, rows: Any, at: Any, first: Any) -> Any:
    """`table[rows[at:at + 8], first:first + 4]` of doubles, as a wide pack for each column."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = builder.gep(context.make_array(rows)(context, builder, values[1]).data, [values[2]])
        pairs = []
        for slot in range(WIDTH):
            row = builder.zext(builder.load(builder.gep(numbers, [WORD(slot)])), ir.IntType(64))
            address = builder.bitcast(
                _address(context, builder, signature, values, [row, values[3]]),
                ir.VectorType(ir.DoubleType(), 2).as_pointer(),
            )
            pairs.append([builder.load(builder.gep(address, [WORD(half)]), align=8) for half in (0, 1)])
        packs = []
        for half, odd in product((0, 1), repeat=2):
            even_rows, odd_rows = (_joined(builder, [pair[half] for pair in pairs[start::2]]) for start in (0, 1))
            packs.append(
                shuffled(builder, even_rows, odd_rows, (n // 2 * 2 + odd + n % 2 * WIDTH for n in range(WIDTH)))
            )
        return context.make_tuple(builder, signature.return_type, packs)

    return types.UniTuple(WIDE, 4)(table, rows, types.int64, types.int64), emit


@intrinsic
def transpose(_: Any, table: Any) -> Any:
    """Transpose an 8 by 8 array of single precision in place, in registers."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = builder.bitcast(context.make_array(table)(context, builder, values[0]).data, VECTORS[PACK].as_pointer())
        addresses = [builder.gep(data, [WORD(row)]) for row in range(WIDTH)]
        rows = [builder.load(address, align=4) for address in addresses]
        for size in (1, 2, 4):  # swap the blocks beside the diagonal, from small to large
            for a in (a for a in range(WIDTH) if not a & size):
                low, high = rows[a], rows[a + size]
                rows[a] = shuffled(builder, low, high, (WIDTH + n - size if n & size else n for n in range(WIDTH)))
                rows[a + size] = shuffled(
                    builder, low, high, (WIDTH + n if n & size else n + size for n in range(WIDTH))
                )
        for address, row in zip(addresses, rows, strict=True):
            builder.store(row, address, align=4)
        return context.get_dummy_value()

    return types.none(table), emit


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


@intrinsic
def count_by_packs(_: Any, numbers: Any, at: Any, first: Any) -> Any:
    """`numbers[at:at + 8] = first, first + 8, ...`, of int32."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = builder.insert_element(WORDS(None), builder.trunc(values[2], WORD), WORD(0))
        steps = builder.add(shuffled(builder, start, start, [0] * WIDTH), WORDS([WIDTH * n for n in range(WIDTH)]))
        place = builder.gep(context.make_array(numbers)(context, builder, values[0]).data, [values[1]])
        builder.store(steps, builder.bitcast(place, WORDS.as_pointer()), align=4)
        return context.get_dummy_value()

    return types.none(numbers, types.int64, types.int64), emit
