"""Read a formula as students write it, into a tree that is evaluated, never executed."""

from __future__ import annotations

import ast
import inspect
import keyword
import operator
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

MAX_LENGTH, MAX_DEPTH, MAX_PARAMETERS = 500, 30, 20
IN_NUMPY = ("exp", "log", "log2", "log10", "sqrt", "cbrt", "abs", "sign") + tuple(
    form.format(name) for form in ("{}", "{}h", "arc{}") for name in ("sin", "cos", "tan")
)
FUNCTIONS = {name: name for name in IN_NUMPY} | {
    "ln": "log",
    "lg": "log10",
    "asin": "arcsin",
    "acos": "arccos",
    "atan": "arctan",
}
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
BRACKETS = {"(": ")", "[": "]", "{": "}", "|": "|"}
SYMBOLS = str.maketrans("−–—×·⋅∙∗÷⁄ˆ", "---*****//^")
NAME = r"[^\W\d]\w*"
TOKEN = re.compile(rf"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|{NAME}|\S")


class FormulaError(ValueError):
    """What could not be read, and how to write it."""


def _refuse(reason: str) -> NoReturn:
    raise FormulaError(f"The formula could not be read: {reason}.")


@dataclass(frozen=True)
class Formula:
    """A model in x. `parameters` maps each name, as it was typed, to its name in Python."""

    tree: ast.expr
    parameters: dict[str, str]

    @property
    def python(self) -> str:
        return ast.unparse(self.tree)

    @property
    def reading(self) -> str:
        """With every product written out, for the reader to check."""
        text = self.python.replace("np.log(", "ln(").replace("np.", "").replace(" ** ", "^")
        typed = {python: name for name, python in self.parameters.items()}
        return re.sub(NAME, lambda name: typed.get(name[0], name[0]), text)

    @property
    def has_x(self) -> bool:
        return any(getattr(node, "id", "") == "x" for node in ast.walk(self.tree))

    def model(self) -> Callable[..., Any]:
        names = ["x", *self.parameters.values()]

        def curve(*values: Any) -> Any:
            value = _value(self.tree, dict(zip(names, values, strict=True)))
            return value if self.has_x else value + 0 * values[0]

        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        signature = inspect.Signature([inspect.Parameter(name, kind) for name in names])
        vars(curve)["__signature__"] = signature  # so that messages name the parameters
        return curve


def _value(node: Any, given: dict[str, Any]) -> Any:
    if isinstance(node, ast.BinOp):
        return OPERATORS[type(node.op)](_value(node.left, given), _value(node.right, given))
    if isinstance(node, ast.Name):
        return given[node.id]
    if isinstance(node, ast.UnaryOp):
        return -_value(node.operand, given)
    if isinstance(node, ast.Call):
        return _value(node.func, given)(_value(node.args[0], given))
    return getattr(np, node.attr) if hasattr(node, "attr") else np.float64(node.value)


def _numpy(name: str, *arguments: ast.expr) -> ast.expr:
    member = ast.Attribute(ast.Name("np"), name)
    return ast.Call(member, list(arguments), []) if arguments else member


def _is_name(token: str) -> bool:
    return re.fullmatch(NAME, token) is not None


def _is_number(token: str) -> bool:
    return re.match(r"\.?[0-9]", token) is not None


class _Parser:
    """Recursive descent, with the usual precedence. A product needs no sign."""

    def __init__(self, tokens: list[str], variable: str) -> None:
        self.tokens, self.variable = [*tokens, ""], variable
        self.at, self.closers = 0, list[str]()
        self.parameters: dict[str, str] = {}

    def take(self, *symbols: str) -> str:
        token = self.tokens[self.at]
        self.at += token in symbols
        return token if token in symbols else ""

    def unexpected(self) -> NoReturn:
        token = self.tokens[self.at]
        if not token:
            _refuse("it ends too soon; a term or a closing bracket is missing")
        if token == ",":
            _refuse("it has a comma; write decimals with a point, as in 2.5")
        if _is_number(token):
            _refuse(f"a sign is missing before {token}")
        _refuse(f"“{token}” is not understood there")

    def opens_factor(self) -> bool:
        token = self.tokens[self.at]
        return _is_name(token) or (token in BRACKETS and [token] != self.closers[-1:])

    def sum(self) -> ast.expr:
        tree = self.product()
        while sign := self.take("+", "-"):
            tree = ast.BinOp(tree, ast.Add() if sign == "+" else ast.Sub(), self.product())
        return tree

    def product(self) -> ast.expr:
        tree, sign = self.signed(), ""
        while True:
            if not (written := self.take("*", "/")) and not self.opens_factor():
                return tree
            if sign == "/" and not written:
                _refuse("it is not clear where a denominator ends; write 1/(2x) or (1/2)x")
            sign = written
            tree = ast.BinOp(tree, ast.Div() if sign == "/" else ast.Mult(), self.signed())

    def signed(self) -> ast.expr:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        return ast.UnaryOp(ast.USub(), self.power()) if negative else self.power()

    def power(self) -> ast.expr:
        euler = self.tokens[self.at : self.at + 2] == ["e", "^"]
        base = ast.Constant(self.take("e")) if euler else self.atom()
        if not self.take("^"):
            return base
        exponent = self.nested("", self.signed)
        # x^2 exp(x) is plain enough, but e^2x and 2^-k x are not.
        plain = _is_number(self.tokens[self.at - 1]) and not isinstance(base, ast.Constant)
        if self.opens_factor() and not plain and self.tokens[self.at - 1] not in ")]}":
            _refuse("it is not clear where an exponent ends; put it in brackets")
        return _numpy("exp", exponent) if euler else ast.BinOp(base, ast.Pow(), exponent)

    def nested(self, closer: str, part: Callable[[], ast.expr]) -> ast.expr:
        if len(self.closers) >= MAX_DEPTH:
            _refuse(f"it is nested more than {MAX_DEPTH} deep")
        self.closers.append(closer or "".join(self.closers[-1:]))
        tree = part()
        self.closers.pop()
        return tree if not closer or self.take(closer) else self.unexpected()

    def atom(self) -> ast.expr:
        token = self.tokens[self.at]
        if self.take(*BRACKETS):
            inside = self.nested(BRACKETS[token], self.sum)
            return _numpy("abs", inside) if token == "|" else inside
        if not (_is_number(token) or _is_name(token)):
            self.unexpected()
        self.at += 1
        if _is_number(token):
            if not np.isfinite(value := float(token)):
                _refuse(f"{token} is too large")
            return ast.Constant(int(value) if token.isdigit() and value < 1e9 else value)
        if token == self.variable:
            return ast.Name("x")
        if token in FUNCTIONS:
            bare = self.tokens[self.at] not in BRACKETS
            if bare and self.tokens[self.at] in ("", "^", "*", "-", "+", "/"):
                _refuse(f"put brackets straight after {token}, as in {token}(x)")
            argument = self.nested("", self.atom)
            if bare and (self.opens_factor() or self.tokens[self.at] in ("^", "/", "*")):
                _refuse(f"it is not clear what {token} applies to; add brackets")
            return _numpy(FUNCTIONS[token], argument)
        return _numpy("pi") if token == "pi" else self.parameter(token)

    def parameter(self, name: str) -> ast.expr:
        if self.tokens[self.at] == "(" and re.fullmatch(r"[a-zA-Z_]{3,}\w*", name):
            _refuse(
                f"{name} is not one of the functions {', '.join(FUNCTIONS)}; "
                f"for a product, write {name}*(…)"
            )
        if not (python := name).isidentifier() or name.startswith("_"):
            _refuse(f"“{name}” cannot be the name of a parameter")
        taken = {"x", "np", *keyword.kwlist, *self.parameters.values()}
        while python in taken:
            python += "_"
        return ast.Name(self.parameters.setdefault(name, python))


def _plain(text: str) -> str:
    """Reduce the many ways of typing each symbol to one."""
    text = re.sub("[\u200b-\u200f\u2060\ufeff]", "", text)
    text = re.sub("[⁺⁻]?[⁰¹²³⁴-⁹]+|[⁺⁻]?ˣ", r"^(\g<0>)", text)
    text = re.sub("[¼-¾⅐-⅞]", r"(\g<0>)", text)
    text = unicodedata.normalize("NFKC", text).translate(SYMBOLS).replace("**", "^")
    text = re.sub(r"\b(np|numpy|math)\.", "", text)
    return text.replace("√", " sqrt ").replace("π", " pi ")


def _split_products(tokens: list[str], variable: str) -> list[str]:
    """Read mx as m x, and Asin( as A sin(. Longer names, such as Vmax, stay whole."""
    parts = []
    for token, following in zip(tokens, [*tokens[1:], ""], strict=True):
        called = following in BRACKETS and token not in FUNCTIONS
        factor = re.fullmatch(r"([^\W\d]_?\d*)(\D.*)", token)
        if called and token.lower() in (*IN_NUMPY, "ln"):
            parts.append(token.lower())
        elif (
            factor
            and token not in FUNCTIONS
            and token not in ("pi", variable)
            and (
                factor[2] == variable
                or (called and factor[2] in FUNCTIONS)
                or (factor[2] == "e" and following == "^")
            )
        ):
            parts += factor.groups()
        else:
            parts.append(token)
    return parts


def read_formula(text: str, column: str = "x") -> Formula:
    """The variable is x; failing that, the column's name, or t. `f(u) = …` names it."""
    if len(text) > MAX_LENGTH:
        _refuse(f"it is longer than {MAX_LENGTH} characters")
    left, _, right = _plain(text).rpartition("=")
    head = re.fullmatch(rf"\s*({NAME})\s*(?:\(\s*({NAME})\s*\))?\s*", left or "y")
    if head is None or head[1] in FUNCTIONS:
        _refuse("only a name, such as y, may stand before the equals sign")
    if not (tokens := TOKEN.findall(right)):
        _refuse("it is empty; try a*exp(-x/tau) + b")
    choices = [head[2]] if head[2] else ["x", column, "X", "t"]
    whole = (
        v for v in choices if v in tokens or (v == "x" and v in _split_products(tokens, v))
    )
    within = (v for v in choices if v in _split_products(tokens, v))
    variable = next(whole, None) or next(within, choices[0])
    parser = _Parser(_split_products(tokens, variable), variable)
    tree = parser.sum()
    if parser.tokens[parser.at]:
        parser.unexpected()
    formula = Formula(tree, parser.parameters)
    if head[1] in parser.parameters:
        _refuse(f"{head[1]} is what is fitted, so it cannot be on the right as well")
    if not parser.parameters:
        _refuse("it has no parameter to fit; try a*x + b")
    if len(parser.parameters) > MAX_PARAMETERS:
        _refuse(f"it has more than {MAX_PARAMETERS} parameters")
    if not formula.has_x and len(parser.parameters) > 1:
        _refuse("it has no x; write the variable as x, and products with *")
    return formula
