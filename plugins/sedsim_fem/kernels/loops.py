"""A form on cell-wise constants as loops in C, with one quadrature point for each cell and facet.

The loops read the cells' rows where they lie, and take four entities at a time. DOLFINx gives the same numbers
from the same form, but copies every facet's rows first, and works out its geometry again each time.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from ufl import as_ufl, classes

from sedsim_fem.kernels.statements import Factors, Statements

#: `data` has each coefficient's rows. `own` is each cell's row of `out`, and `across` each facet's two: of the near
#: cell's equations by the far cell's unknowns, and the reverse. A block of a matrix is stored column by column.
LOOP = """
void on_{name}(const entities *e, const double *const *data, const double *c, void *out, int single,
            const int *own, const int *across)
{{
{before}
for (ptrdiff_t first = 0; first < e->count; first += LANES) {{
const int filled = e->count - first < LANES ? e->count - first : LANES;
int at[LANES], cell[2][LANES], to[LANES];
UNROLLED for (int l = 0; l < LANES; l++) {{
    at[l] = first + (l < filled ? l : 0);
    cell[0][l] = e->near[at[l]];
    cell[1][l] = {far};
}}
{within}
}}
}}
"""


def source(
    form: Mapping[str, Any], shape: Sequence[int], coefficients: Mapping[str, Any], same_as: Mapping[str, str]
) -> str:
    """A function for each of the form's integrands. Each coefficient in `same_as` reads another's rows.

    `shape` has the sizes of the test and the trial function. A form with neither gives its integrand on each entity.
    """
    header = Path(__file__).with_name("lanes.h").read_text()
    loops = (_Loop(coefficients, same_as).source(name, each, shape) for name, each in form.items())
    return header + "".join(loops)


class _Loop:
    def __init__(self, coefficients: Mapping[str, Any], same_as: Mapping[str, str]) -> None:
        self._tables = {
            id(each): (name, list(coefficients).index(same_as.get(name, name))) for name, each in coefficients.items()
        }
        self._rows: dict[str, str] = {}
        self._statements = Statements(self._read)

    def _read(self, node: Any, component: int, side: int) -> tuple[str, bool]:
        if isinstance(node, classes.Constant):
            return f"ALL(c[{component}])", True
        if isinstance(node, classes.Coefficient):
            name, slot = self._tables[id(node)]
            rows, table, which = f"in_{name}_{side}", f"data[{slot}]", f"cell[{side}]"
        else:
            rows = {classes.SpatialCoordinate: "points", classes.FacetNormal: "normals"}[type(node)]
            table, which = f"e->{rows}", "at"
        self._rows[rows] = f"rows {rows}; point_at({rows}, {table}, {which}, {node.ufl_shape[0]});"
        return f"{'-' * (rows == 'normals' and side)}GATHER({rows}, {component})", False

    def source(self, name: str, integrand: Any, shape: Sequence[int]) -> str:
        statements, sides = self._statements, 2 if name == "facets" else 1
        factors = statements.factors(as_ufl(integrand))
        lines = [*self._rows.values(), *statements.within, *self._scattered(factors, shape, sides)]
        far = "e->far[at[l]]" if sides == 2 else "0"
        return LOOP.format(name=name, before="\n".join(statements.before), within="\n".join(lines), far=far)

    def _scattered(self, factors: Factors, widths: Sequence[int], sides: int) -> list[str]:
        if not widths:
            value = factors.get((), "ALL(0.0)")
            return [f"for (int l = 0; l < filled; l++) ((double *)out)[at[l]] = {value}[l];"]
        lines = ["rows sizes; point_at(sizes, e->sizes, at, 1); const lanes size = GATHER(sizes, 0);"]
        for chosen in product(range(sides), repeat=len(widths)):
            components = (each[::-1] for each in product(*map(range, widths[::-1])))
            keys = [tuple(zip(range(len(widths)), chosen, each, strict=True)) for each in components]
            terms = ", ".join(f"size * {factors[key]}" if key in factors else "{0}" for key in keys)
            place = f"own[cell[{chosen[0]}][l]]" if chosen[0] == chosen[-1] else f"across[2 * at[l] + {chosen[0]}]"
            lines.append(f"UNROLLED for (int l = 0; l < LANES; l++) to[l] = {place};")
            lines.append(
                f"{{ const lanes terms[] = {{{terms}}}; add_to(out, single, to, filled, terms, {len(keys)}); }}"
            )
        return lines
