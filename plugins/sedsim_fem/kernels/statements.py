"""A UFL integrand as statements in C, each value once, on the vectors of `lanes.h`."""

import sys
from collections.abc import Callable, Mapping
from typing import Any

import ufl
from ufl import classes

#: A test or trial function's number, side and component.
Argument = tuple[int, int, int]
#: An expression is linear in its arguments: the value that multiplies each product of them. Absent ones are zero.
Factors = dict[tuple[Argument, ...], str]
Indices = Mapping[int, int]  # the value of each free index, by its count

SIDES = {"+": 0, "-": 1}
ONE = "ALL(1.0)"
COMPARISONS = {classes.EQ: "==", classes.NE: "!=", classes.LT: "<", classes.GT: ">", classes.LE: "<=", classes.GE: ">="}
FUNCTIONS = {"ln": "log"}  # where C's name is not UFL's
DEEPEST = 20_000  # frames; a sum of n terms is n levels deep


class Statements:
    """`read` gives the C for one component of a terminal on one side, and whether that is the same everywhere."""

    def __init__(self, read: Callable[[Any, int, int], tuple[str, bool]]) -> None:
        self.before: list[str] = []  # of constants only
        self.within: list[str] = []
        self._read = read
        self._names: dict[str, str] = {}
        self._uniform = {ONE}
        self._known: dict[Any, tuple[Any, Factors]] = {}  # with the node, lest another take its id

    def factors(self, integrand: Any) -> Factors:
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(max(limit, DEEPEST))
        try:
            return self._of(integrand, (), 0, {})
        finally:
            sys.setrecursionlimit(limit)

    def _let(self, text: str, *operands: str, kind: str = "lanes", uniform: bool = True) -> str:
        text = text.format(*operands)
        if text not in self._names:
            name = self._names[text] = f"v{len(self._names)}"
            if uniform := uniform and self._uniform.issuperset(operands):
                self._uniform.add(name)
            (self.before if uniform else self.within).append(f"const {kind} {name} = {text};")
        return self._names[text]

    def _number(self, value: float) -> str:
        return ONE if value == 1 else self._let(f"ALL({float(value)!r})".replace("inf", "INFINITY"))

    def _times(self, a: str, b: str) -> str:
        return b if a == ONE else a if b == ONE else self._let("{} * {}", *sorted((a, b)))

    def _sum(self, a: Factors, b: Factors) -> Factors:
        return a | b | {key: self._let("{} + {}", *sorted((a[key], b[key]))) for key in a if key in b}

    def _product(self, a: Factors, b: Factors) -> Factors:
        total: Factors = {}
        for left, x in a.items():
            total = self._sum(total, {tuple(sorted(left + right)): self._times(x, y) for right, y in b.items()})
        return total

    def _power(self, base: str, exponent: float) -> str:
        if exponent < 0:
            return self._let("1.0 / {}", self._power(base, -exponent))
        if exponent in (0, 1):
            return base if exponent else ONE
        if exponent < 1 and (16 * exponent) % 1 == 0:
            return self._power(self._let("SQRT({})", base), 2 * exponent)
        if exponent > 32 or (16 * exponent) % 1:
            return self._let("EACH2(pow, {}, {})", base, self._number(exponent))
        half = exponent // 2 or 1
        return self._times(self._power(base, half), self._power(base, exponent - half))

    def _of(self, node: Any, component: tuple[int, ...], side: int, indices: Indices) -> Factors:
        key = (id(node), component, side, indices and tuple(indices[each] for each in node.ufl_free_indices) or ())
        if key not in self._known:
            self._known[key] = node, self._evaluate(node, component, side, indices)
        return self._known[key][1]

    def _evaluate(self, node: Any, component: tuple[int, ...], side: int, indices: Indices) -> Factors:
        parts = node.ufl_operands

        def of(part: Any) -> Factors:
            return self._of(part, component if part.ufl_shape else (), side, indices)

        def plain(part: Any) -> str:
            return of(part).get(()) or self._number(0)

        match node:
            case classes.Product():
                return self._product(*map(of, parts))
            case classes.Sum():
                return self._sum(*map(of, parts))
            case classes.Indexed():
                chosen = (int(i) if isinstance(i, classes.FixedIndex) else indices[i.count()] for i in parts[1])
                return self._of(parts[0], tuple(chosen), side, indices)
            case classes.Restricted():
                return self._of(parts[0], component, SIDES[node.side()], indices)
            case classes.Terminal():
                return self._terminal(node, component[0] if component else 0, side)
            case classes.Division():
                return self._product(of(parts[0]), {(): self._power(plain(parts[1]), -1)})
            case classes.Power() if isinstance(parts[1], classes.ScalarValue):
                return {(): self._power(plain(parts[0]), parts[1].value())}
            case classes.Power() | classes.Atan2():
                name = "pow" if isinstance(node, classes.Power) else "atan2"
                return {(): self._let(f"EACH2({name}, {{}}, {{}})", *map(plain, parts))}
            case classes.Sqrt() | classes.Abs():
                return {(): self._let(type(node).__name__.upper() + "({})", plain(parts[0]))}
            case classes.MathFunction():
                return {(): self._let(f"EACH({FUNCTIONS.get(node._name, node._name)}, {{}})", plain(parts[0]))}
            case classes.MinValue() | classes.MaxValue():
                sign = "<" if isinstance(node, classes.MinValue) else ">"
                return {(): self._let(f"WHERE({{0}} {sign} {{1}}, {{0}}, {{1}})", *map(plain, parts))}
            case classes.Conditional():
                test, yes, no, zero = plain(parts[0]), of(parts[1]), of(parts[2]), self._number(0)
                return {k: self._let("WHERE({}, {}, {})", test, yes.get(k, zero), no.get(k, zero)) for k in yes | no}
            case classes.NotCondition():
                return {(): self._let("~{}", plain(parts[0]), kind="mask")}
            case classes.Condition():
                sign = COMPARISONS.get(type(node)) or ("&" if isinstance(node, classes.AndCondition) else "|")
                return {(): self._let(f"{{}} {sign} {{}}", *map(plain, parts), kind="mask")}
            case classes.Variable() | classes.Conj() | classes.Real():
                return of(parts[0])
            case classes.ListTensor():
                return self._of(parts[component[0]], component[1:], side, indices)
            case classes.ComponentTensor():
                bound = {i.count(): value for i, value in zip(parts[1], component, strict=True)}
                return self._of(parts[0], (), side, {**indices, **bound})
            case classes.IndexSum():
                total: Factors = {}
                for value in range(node.dimension()):
                    term = self._of(parts[0], component, side, {**indices, node.index().count(): value})
                    total = self._sum(total, term)
                return total
            case classes.CoefficientDerivative() | classes.VariableDerivative() | classes.CompoundTensorOperator():
                return of(ufl.algorithms.expand_derivatives(node))
        raise TypeError(f"a term uses {type(node).__name__}, which has no meaning for values by cell")

    def _terminal(self, node: Any, component: int, side: int) -> Factors:
        if isinstance(node, classes.Zero):
            return {}
        if isinstance(node, classes.ScalarValue):
            return {(): self._number(node.value())}
        if isinstance(node, classes.Argument):
            return {((node.number(), side, component),): ONE}
        text, uniform = self._read(node, component, side)
        return {(): self._let(text, uniform=uniform)}
