"""From libSBML's trees of MathML to expressions. Time is 0, and each choice takes one branch."""

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import pairwise

import libsbml

from r0check.algebra import expression as ex
from r0check.algebra.expression import ONE, ZERO, Expr
from r0check.errors import InputError
from r0check.reading.sbml.document import Element

MAX_STEPS, MAX_SIZE = 100_000, 1_000_000  # nodes read in all, and in one formula written out
Scope = Mapping[str, Expr]  # the arguments of a function, or the parameters of a reaction

_OPERATIONS = {
    getattr(libsbml, name): name.split("_", 2)[-1].lower()
    for name in dir(libsbml)
    if name.startswith("AST_") and not name.startswith("AST_TYPECODE")
}
_CONSTANTS = {"true": 1, "false": 0, "pi": math.pi, "avogadro": 6.02214179e23}
_RELATIONS = {
    "eq": operator.eq,
    "neq": operator.ne,
    "lt": operator.lt,
    "leq": operator.le,
    "gt": operator.gt,
    "geq": operator.ge,
}
_LOGIC: dict[str, Callable[[list[bool]], bool]] = {
    "and": all,
    "or": any,
    "xor": lambda truths: sum(truths) % 2 == 1,
    "not": lambda truths: not truths[0],
    "implies": lambda truths: truths[1] or not truths[0],
}
_OF_CONSTANTS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "floor")},
    **{f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    "ceiling": math.ceil,
    "factorial": lambda n: math.gamma(n + 1),
    "rem": math.fmod,
    "quotient": lambda a, b: math.trunc(a / b),
}


def constant(value: float | Fraction) -> Expr:
    """A float as the decimal that the file most likely holds."""
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError("a value is not a finite number.")
    return ex.number(Fraction(repr(value)) if isinstance(value, float) else value)


class Translator:
    """`meaning` gives the expression of an identifier, and `value` the number of an expression."""

    def __init__(
        self, model: Element, meaning: Callable[[str], Expr], value: Callable[[Expr], float]
    ) -> None:
        self.functions = {f.getId(): f for f in model.getListOfFunctionDefinitions()}
        self.meaning, self.value, self.steps = meaning, value, 0
        self.calling: list[str] = []
        self.met: set[str] = set()  # "time", "delay", "piecewise", and functions made numbers

    def __call__(self, node: Element, scope: Scope) -> Expr:
        if node is None:
            raise InputError("the formula is missing.")
        self.steps += 1
        if self.steps > MAX_STEPS:
            raise InputError(f"the formulas expand past the limit of {MAX_STEPS:,} symbols.")
        e = self.translate(node, scope)
        if e.size > MAX_SIZE:
            raise InputError(f"the formula expands past the limit of {MAX_SIZE:,} symbols.")
        return e

    def translate(self, node: Element, scope: Scope) -> Expr:
        operation = _OPERATIONS.get(node.getType(), "unknown")
        if node.isNumber():
            if node.isRational():
                return ex.number(Fraction(node.getNumerator(), node.getDenominator()))
            if node.getType() == libsbml.AST_REAL_E:
                return constant(node.getMantissa()) * ex.number(10) ** int(node.getExponent())
            return constant(node.getInteger() if node.isInteger() else node.getReal())
        if operation == "name":
            return (
                scope[node.getName()] if node.getName() in scope else self.meaning(node.getName())
            )
        if not node.hasCorrectNumberArguments():
            raise InputError(f"{operation} has the wrong number of arguments.")
        operands = _operands(node)
        if operation in ("time", "delay", "piecewise"):
            self.met.add(operation)
        match operation:
            case "time":
                return ZERO
            case "delay":
                return self(operands[0], scope)
            case "piecewise":
                return self(self.branch(operands, scope), scope)
        args = [self(operand, scope) for operand in operands]
        if operation == "function":
            return self.call(node.getName(), args)
        return self.apply(operation, args)

    def branch(self, operands: list[Element], scope: Scope) -> Element:
        for piece, condition in zip(operands[::2], operands[1::2], strict=False):
            if self.value(self(condition, scope)):
                return piece
        if len(operands) % 2 == 0:
            raise InputError("no branch of a piecewise holds at time 0.")
        return operands[-1]

    def call(self, name: str, args: list[Expr]) -> Expr:
        if name not in self.functions:
            raise InputError(f"the function {name} is not defined.")
        if name in self.calling:
            raise InputError(f"the function {name} calls itself.")
        function = self.functions[name]
        if "sbml.org/annotations/" in function.getAnnotationString():
            raise InputError(f"the function {name} is a random draw or a rate, not supported.")
        names = [function.getArgument(i).getName() for i in range(function.getNumArguments())]
        if len(names) != len(args):
            raise InputError(f"the function {name} takes {len(names)} arguments, not {len(args)}.")
        self.calling.append(name)
        body = self(function.getBody(), dict(zip(names, args, strict=True)))
        self.calling.pop()
        return body

    def apply(self, operation: str, args: list[Expr]) -> Expr:
        match operation, args:
            case "plus", _:
                return ex.add(*args)
            case "times", _:
                return ex.mul(*args)
            case "minus", [a]:
                return -a
            case "minus", [a, b]:
                return a - b
            case "divide", [a, b]:
                return a / b
            case "power", [a, b]:
                return ex.call("exp", b) if a == ex.call("exp", ONE) else a**b
            case "root", [degree, a]:
                return a ** (ONE / degree)
            case "e", []:
                return ex.call("exp", ONE)
            case "exp", [a]:
                return ex.call("exp", a)
            case "ln", [a]:
                return a.log()
            case "log", [base, a]:
                return a.log() / base.log()
            case "tanh", [a]:
                return ONE - ex.number(2) / (ex.call("exp", a * 2) + 1)
            case "abs", [a]:
                return self.apply("max", [a, -a])
            case "max" | "min", [_, *_]:
                if not any(arg.dynamic for arg in args):
                    return ex.call(operation.title(), *args)
                self.met.add("piecewise")
                return (max if operation == "max" else min)(args, key=self.value)
        return self.evaluate(operation, args)

    def evaluate(self, operation: str, args: list[Expr]) -> Expr:
        """Conditions, and functions that model files lack, become numbers."""
        if operation in _CONSTANTS:
            return constant(_CONSTANTS[operation])
        if operation in _RELATIONS:
            self.met.add("piecewise")
            gaps = (self.value(a - b) for a, b in pairwise(args))
            return ONE if all(_RELATIONS[operation](gap, 0) for gap in gaps) else ZERO
        if operation in _LOGIC:
            return ONE if _LOGIC[operation]([bool(self.value(arg)) for arg in args]) else ZERO
        if operation not in _OF_CONSTANTS:
            raise InputError(f"the function {operation.replace('_of', 'Of')} is not supported.")
        if any(arg.dynamic for arg in args):
            raise InputError(f"the function {operation} of a species is not supported.")
        if ex.symbols(*args):
            self.met.add(operation)
        try:
            return constant(_OF_CONSTANTS[operation](*map(self.value, args)))
        except (ValueError, OverflowError) as error:
            raise InputError(f"{operation} has no value at time 0 ({error}).") from None


def _operands(node: Element) -> list[Element]:
    """libSBML holds a long sum or product as a deep tree of pairs. Here it is flat again."""
    chain = node.getType() in (libsbml.AST_PLUS, libsbml.AST_TIMES)
    operands, stack = [], [node]
    while stack:
        top = stack.pop()
        if top is node or (chain and top.getType() == node.getType()):
            stack += [top.getChild(i) for i in reversed(range(top.getNumChildren()))]
        else:
            operands.append(top)
    return operands
