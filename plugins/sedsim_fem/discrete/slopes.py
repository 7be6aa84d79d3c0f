"""The gradients of a whole state, by loops that are bound to its arrays once."""

import numpy as np

from sedsim_fem.arrays import Array
from sedsim_fem.discrete.grid import Grid
from sedsim_fem.equations.table import Equations
from sedsim_fem.geometry.boundary import Boundary
from sedsim_fem.kernels.sparse import as_int32, cell_loops


def _replies(grid: Grid, wall_functions: bool) -> Array:
    """From a boundary cell's velocity to its rise. Water slips along a wall function, and leaves as it comes."""
    normals = grid.boundary_normals
    replies = -normals[:, :, None] * normals[:, None, :]
    replies[grid.on(Boundary.OUTLET, Boundary.UNDERFLOW)] = 0
    replies[grid.on(Boundary.INLET) | (grid.walls & (not wall_functions))] = -np.eye(grid.dim)
    return np.asarray(replies)


class Slopes:
    """`find_rises` reads the state in `data`. `find_gradients` then writes the owned cells' gradients there."""

    def __init__(self, grid: Grid, equations: Equations, data: dict[str, Array]) -> None:
        bound, width, facets, gradients = cell_loops().bound, equations.size, len(grid.near), data["gradients"]
        self._equations, self.rises = equations, np.empty((facets, width))
        self.find_rises = bound("rises", width, facets, grid.near, grid.far, data["state"], self.rises)
        self._least_squares = grid.least_squares.product(self.rises, gradients)
        inside = grid.owned, facets, grid.dim, width, grid.near, grid.far, grid.points, grid.centres, self.rises
        self._limiters = [bound("bound_slopes", j, *inside, gradients) for j in equations.scalars.tolist()]
        cells, replies = as_int32(grid.boundary_cells), _replies(grid, equations.closure.wall_functions)
        outside = cells, np.ascontiguousarray(grid.boundary_weights), replies, grid.on(Boundary.INLET)
        rows = data["state"], data["inflow"], gradients
        self._boundary = bound("add_boundary_slopes", len(cells), grid.dim, width, *outside, *rows)

    def find_gradients(self) -> None:
        self._least_squares()
        for limiter in self._limiters if self._equations.scheme.limiter and self._equations.simplex else ():
            limiter()
        self._boundary()
