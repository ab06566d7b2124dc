"""Arithmetic and row filters on columns. Python's parser reads them; only the nodes below are carried out."""

import ast
import operator
import re
import unicodedata
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, suggestion
from ..language import Message
from .layer import FEATURE, FILE, Layer
from .values import numbers

_LONGEST = 1000
_TOKEN = re.compile(r"""`[^`]*`|"(?:[^"]|"")*"|'(?:[^']|'')*'|[<>=!]=|<>|=|[^\W\d]\w*|#|--""")
_APOSTROPHES = str.maketrans("‘’´", "'''")
_WORDS = {"=": "==", "<>": "!=", "null": "None"} | {word: word for word in ("and", "or", "not", "in", "is")}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: np.divide,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_FUNCTIONS: dict[str, Callable[[Any, Any], Any]] = {
    "min": np.minimum,
    "max": np.maximum,
    "coalesce": lambda a, b: np.where(np.isnan(a), b, a),
}


def _unquoted(token: str) -> str:
    """As in SQL, a doubled quote stands for one, and a backslash for itself."""
    return token[1:-1].replace(2 * token[0], token[0]) if token[0] in "`'\"" else token


def _comparable(text: str) -> str:
    """Text without what people do not see as a difference: letter case, and how accents and apostrophes are typed."""
    return unicodedata.normalize("NFC", text.strip().translate(_APOSTROPHES)).casefold()


def _is_text(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def names_in(text: str) -> set[str]:
    """Every word in the expression `text` that could be a column, in lower case."""
    words = (_unquoted(token) for token in _TOKEN.findall(text) if token[0] != "'")
    return {text.strip().casefold(), *(word.casefold() for word in words)}


class _Evaluation:
    def __init__(self, layer: Layer, text: str, origin: Message | None) -> None:
        self.layer, self.text, self.origin = layer, text, origin or layer.file
        self.names: list[str] = []
        if len(text) > _LONGEST:
            raise self.error(Message("expressions.too-long", limit=_LONGEST))
        try:
            self.tree = ast.parse(_TOKEN.sub(self._respell, text).strip().replace("\n", " "), mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise self.error(Message("expressions.unreadable")) from None

    def _respell(self, match: re.Match[str]) -> str:
        """Accept SQL's spellings too, and keep column names and texts out of Python's way."""
        token, bare = match[0], _unquoted(match[0])
        if token in ("#", "--"):  # a comment to Python or to SQL: the rest would be lost, or be read as a sum
            raise SyntaxError(token)
        if token[0] == "'" or token[0] == '"' and bare.casefold() not in self.layer:
            return f" ({bare!r}) "  # without brackets, Python would join two texts in a row
        exponent = token[0] in "eE" and match.start() > 0 and self.text[match.start() - 1] in "0123456789."
        if token in ("<=", ">=", "!=", "==") or exponent:
            return token
        if token.casefold() in _WORDS:
            return _WORDS[token.casefold()]
        self.names.append(bare)
        return f" n{len(self.names) - 1} "

    def error(self, reason: Message) -> InputError:
        return InputError(Message("expressions.in", file=self.origin, text=self.text[:200], reason=reason))

    def name(self, node: ast.Name) -> str:
        return self.names[int(node.id[1:])] if re.fullmatch(r"n\d+", node.id) else node.id

    def column(self, node: ast.Name) -> str:
        name = self.name(node)
        if name.casefold() not in self.layer or name.casefold() == "geometry":
            known = [column for column in self.layer.frame if column not in (FILE, FEATURE, "geometry")]
            raise self.error(Message("expressions.no-column", name=name, suggestion=suggestion(name, known)))
        return name.casefold()

    def number(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() as value) if abs(value) < 1e300:
                return np.float64(value)
            case ast.Name():
                return self.layer.number(self.column(node))
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](self.number(operand))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](self.number(left), self.number(right))
            case ast.Call(func=ast.Name() as function, args=[_, *_] as arguments, keywords=[]) if (
                self.name(function).lower() in _FUNCTIONS
            ):
                return reduce(_FUNCTIONS[self.name(function).lower()], map(self.number, arguments))
        raise self.error(Message("expressions.not-arithmetic"))

    def words(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=str() as value):
                return _comparable(value)
            case ast.Name():
                return np.array([_comparable(text) for text in self.layer.text(self.column(node))], dtype=object)
        raise self.error(Message("expressions.text-needs-column"))

    def holds_words(self, node: ast.expr) -> bool:
        """Whether this is a column with text in it and no numbers."""
        if not isinstance(node, ast.Name):
            return False
        values, bad, unclear = numbers(self.layer.frame[self.column(node)], self.layer.decimal)
        return bool(bad.any() and np.isnan(values).all() and not unclear.any())

    def quoted_number(self, text: ast.expr, other: ast.expr, ordering: bool) -> ast.expr:
        """A number in quotes as that number, where the other side holds numbers. Else the text as it is.

        A column of text is equal only to the same text, since the ids 007 and 7 may be two.
        """
        if not _is_text(text) or _is_text(other):
            return text
        (value,), (bad,), (unclear,) = numbers(pd.Series([self.words(text)], dtype=object), self.layer.decimal)
        if isinstance(other, ast.Name):
            typed = pd.api.types.is_numeric_dtype(self.layer.frame[self.column(other)].infer_objects())
            if not typed and (not ordering or self.holds_words(other)):
                return text
            if bad and ordering and typed:
                raise self.error(Message("expressions.not-a-number", text=self.words(text)))
        if unclear and ordering:
            raise self.error(Message("expressions.not-a-number", text=self.words(text)))
        return text if np.isnan(value) else ast.Constant(float(value))

    def comparison(self, left: ast.expr, op: ast.cmpop, right: ast.expr) -> Any:
        if isinstance(left, ast.Constant) and isinstance(right, ast.Constant):
            raise self.error(Message("expressions.no-side-is-column"))
        match op, right:
            case ast.Is() | ast.IsNot(), ast.Constant(value=None):
                return (self.words(left) == "") == isinstance(op, ast.Is)
            case ast.In() | ast.NotIn(), ast.Name() if _is_text(left):
                raise self.error(Message("expressions.in-needs-list"))
            case ast.In() | ast.NotIn(), _:
                options = right.elts if isinstance(right, ast.List | ast.Tuple) else [right]
                found = reduce(operator.or_, (self.comparison(left, ast.Eq(), option) for option in options), np.False_)
                return found == isinstance(op, ast.In)
            case _ if type(op) in _OPERATORS:
                ordering = not isinstance(op, ast.Eq | ast.NotEq)
                sides = self.quoted_number(left, right, ordering), self.quoted_number(right, left, ordering)
                textual = any(map(_is_text, sides)) or all(map(self.holds_words, sides))
                return _OPERATORS[type(op)](*map(self.words if textual else self.number, sides))
        raise self.error(Message("expressions.is"))

    def condition(self, node: ast.expr) -> Any:
        match node:
            case ast.BoolOp(op=op, values=values):
                return reduce(operator.and_ if isinstance(op, ast.And) else operator.or_, map(self.condition, values))
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return ~self.condition(operand)
            case ast.Compare(left=left, ops=ops, comparators=others):
                return reduce(operator.and_, map(self.comparison, [left, *others], ops, others))
        raise self.error(Message("expressions.not-a-filter"))


def _evaluate(
    layer: Layer, text: str, how: Callable[[_Evaluation, ast.expr], Any], origin: Message | None = None
) -> np.ndarray:
    evaluation = _Evaluation(layer, text, origin)
    try:
        with np.errstate(all="ignore"):
            return np.broadcast_to(how(evaluation, evaluation.tree), len(layer)).copy()
    except RecursionError:
        raise evaluation.error(Message("expressions.too-deep")) from None


def calculate(layer: Layer, text: str) -> np.ndarray:
    """The value of the sum in `text` for each row of `layer`."""
    return _evaluate(layer, text, _Evaluation.number)


def select(layer: Layer, text: str, origin: Message | None = None) -> np.ndarray:
    """Which rows of `layer` pass the filter in `text`. Errors name `origin`, else the layer's file."""
    return _evaluate(layer, text, _Evaluation.condition, origin).astype(bool)
