"""Arithmetic and row filters on columns. Python's parser reads them; only the nodes below are carried out."""

import ast
import operator
import re
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from .._errors import InputError, suggestion
from .layer import FEATURE, FILE, Layer

_LONGEST = 1000
_TOKEN = re.compile(r"""`[^`]*`|"[^"]*"|'[^']*'|[<>=!]=|<>|=|[^\W\d]\w*""")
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


def names_in(text: str) -> set[str]:
    """Every word in an expression that could be a column, in lower case."""
    return {text.strip().casefold(), *(token.strip('`"').casefold() for token in _TOKEN.findall(text))}


class _Evaluation:
    def __init__(self, layer: Layer, text: str) -> None:
        self.layer, self.text = layer, text
        self.names: list[str] = []
        if len(text) > _LONGEST:
            raise self.error(f"It is longer than {_LONGEST} characters.")
        try:
            self.tree = ast.parse(_TOKEN.sub(self._respell, text).strip().replace("\n", " "), mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise self.error("It cannot be read. Put a column name with spaces or signs between `backticks`.") from None

    def _respell(self, match: re.Match[str]) -> str:
        """Accept SQL's spellings too, and keep column names out of Python's way."""
        token, bare = match[0], match[0].strip('`"')
        exponent = match.start() > 0 and self.text[match.start() - 1] in "0123456789."
        if token[0] in "'<>!" and token != "<>" or token == "==" or exponent:
            return token
        if token.casefold() in _WORDS:
            return _WORDS[token.casefold()]
        if token[0] == '"' and bare.casefold() not in self.layer:
            return token
        self.names.append(bare)
        return f"n{len(self.names) - 1}"

    def error(self, reason: str) -> InputError:
        return InputError(f'{self.layer.file}: in "{self.text[:200]}": {reason}')

    def name(self, node: ast.Name) -> str:
        return self.names[int(node.id[1:])] if re.fullmatch(r"n\d+", node.id) else node.id

    def column(self, node: ast.Name) -> str:
        name = self.name(node)
        if name.casefold() not in self.layer or name.casefold() == "geometry":
            known = [column for column in self.layer.frame if column not in (FILE, FEATURE, "geometry")]
            raise self.error(
                f"There is no column '{name}'. {suggestion(name, known)} A fixed text belongs under `constants`."
            )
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
        raise self.error(
            "Only columns, numbers with a decimal point, + - * /, brackets, min, max and coalesce are allowed."
        )

    def words(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=str() as value):
                return value.strip().casefold()
            case ast.Name():
                return np.array([text.casefold() for text in self.layer.text(self.column(node))], dtype=object)
        raise self.error("Text can only be compared with a column.")

    def comparison(self, left: ast.expr, op: ast.cmpop, right: ast.expr) -> Any:
        if isinstance(left, ast.Constant) and isinstance(right, ast.Constant):
            raise self.error("Neither side is a column. Check the column's name, and write it without quotes.")
        match op, right:
            case ast.Is() | ast.IsNot(), ast.Constant(value=None):
                return (self.words(left) == "") == isinstance(op, ast.Is)
            case ast.In() | ast.NotIn(), _:
                options = right.elts if isinstance(right, ast.List | ast.Tuple) else [right]
                found = reduce(operator.or_, (self.comparison(left, ast.Eq(), option) for option in options), np.False_)
                return found == isinstance(op, ast.In)
            case _ if type(op) in _OPERATORS:
                textual = any(isinstance(side, ast.Constant) and isinstance(side.value, str) for side in (left, right))
                read = self.words if textual else self.number
                return _OPERATORS[type(op)](read(left), read(right))
        raise self.error("Use `is` only in `is null` and `is not null`.")

    def condition(self, node: ast.expr) -> Any:
        match node:
            case ast.BoolOp(op=op, values=values):
                return reduce(operator.and_ if isinstance(op, ast.And) else operator.or_, map(self.condition, values))
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return ~self.condition(operand)
            case ast.Compare(left=left, ops=ops, comparators=others):
                return reduce(operator.and_, map(self.comparison, [left, *others], ops, others))
        raise self.error("A filter compares columns: =, !=, <, >, in, is null, joined by and, or, not.")


def _evaluate(layer: Layer, text: str, how: Callable[[_Evaluation, ast.expr], Any]) -> np.ndarray:
    evaluation = _Evaluation(layer, text)
    try:
        with np.errstate(all="ignore"):
            return np.broadcast_to(how(evaluation, evaluation.tree), len(layer)).copy()
    except RecursionError:
        raise evaluation.error("It is nested too deeply.") from None


def calculate(layer: Layer, text: str) -> np.ndarray:
    return _evaluate(layer, text, _Evaluation.number)


def select(layer: Layer, text: str) -> np.ndarray:
    return _evaluate(layer, text, _Evaluation.condition).astype(bool)
