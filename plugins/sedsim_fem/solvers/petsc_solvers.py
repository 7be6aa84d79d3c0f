"""Inverses of a matrix of blocks in PETSc's double precision: LU, and multigrid that a case's options can shape."""

from collections.abc import Sequence
from typing import Any

from mpi4py import MPI  # isort: skip  # noqa: F401 (it must load before PETSc)

import numpy as np
from petsc4py import PETSc

from sedsim_fem.arrays import Array, Indices
from sedsim_fem.discrete.grid import Grid
from sedsim_fem.kernels.sparse import Weights
from sedsim_fem.solvers.hierarchy import Level
from sedsim_fem.solvers.options import PREFIX

BLOCK_LU_CELLS = 6000  # up to so many, PETSc's own block LU takes half the time of MUMPS


def _indices(values: Indices) -> Any:
    return values.astype(PETSc.IntType)


class _Matrix:
    def __init__(self, level: Level, block: int) -> None:
        local = level.owns(level.columns)
        lengths = tuple(_indices(np.bincount(level.rows[part], minlength=level.count)) for part in (local, ~local))
        size, nonzeros = (level.count * block, None), lengths if level.count else (1, 1)
        self.petsc = PETSc.Mat().createBAIJ((size, size), block, nnz=nonzeros, comm=level.comm)
        self.petsc.setOption(PETSc.Mat.Option.NO_OFF_PROC_ENTRIES, True)
        self.petsc.setOption(PETSc.Mat.Option.ROW_ORIENTED, False)
        self._pattern = _indices(level.starts), _indices(level.columns)

    def set(self, blocks: Array) -> None:
        self.petsc.setValuesBlockedCSR(*self._pattern, blocks)
        self.petsc.assemble()


class Direct:
    """LU of one level. Write `blocks`, a row for each, then `set_up`."""

    def __init__(self, level: Level, block: int, prefix: str) -> None:
        self.blocks = np.zeros((len(level.rows), block * block))
        self._matrix = _Matrix(level, block)
        self._vectors = self._matrix.petsc.createVecs()
        self._pc = PETSc.PC().create(level.comm)
        self._pc.setOptionsPrefix(PREFIX + prefix)
        self._pc.setOperators(self._matrix.petsc)
        self._owned = [self._pc, self._matrix.petsc, *self._vectors]
        self._configure()

    def _configure(self) -> None:
        self._pc.setFromOptions()

    def set_up(self, _: Array | None = None) -> None:
        self._matrix.set(self.blocks)
        self._pc.setOperators(self._matrix.petsc)
        self._pc.setUp()

    def apply(self, rows: Array, transposed: bool = False) -> Array:
        """The result holds until the next call."""
        source, target = self._vectors
        source.array[:] = rows.ravel()
        (self._pc.applyTranspose if transposed else self._pc.apply)(source, target)
        return np.asarray(target.array_r.reshape(rows.shape))

    def destroy(self) -> None:
        for item in self._owned:
            item.destroy()


class PetscMultigrid(Direct):
    """PETSc's algebraic multigrid takes no block matrices, so it is handed the coarse ones."""

    def __init__(self, levels: Sequence[Level], block: int) -> None:
        self._levels, self._block = levels, block
        super().__init__(levels[0], block, "")

    def _configure(self) -> None:
        pc, block, count = self._pc, self._block, len(self._levels)
        pc.setType("mg")
        pc.setMGLevels(count)
        pc.getMGSmoother(count - 1).setOperators(self._matrix.petsc)
        self._coarse: list[tuple[Weights, _Matrix]] = []
        for height, fine, coarse in zip(range(count - 1, 0, -1), self._levels, self._levels[1:], strict=False):
            assert (lumping := fine.lumping)
            summation, matrix, size = Weights.summing(lumping.sums), _Matrix(coarse, block), fine.count * block
            columns = ((lumping.groups[:, None] + np.int64(coarse.offset)) * block + np.arange(block)).ravel()
            entries = (_indices(np.arange(size + 1)), _indices(columns), np.ones(size))
            sizes = ((size, None), (coarse.count * block, None))
            interpolation = PETSc.Mat().createAIJ(sizes, csr=entries, comm=fine.comm)
            pc.setMGInterpolation(height, interpolation)
            pc.getMGSmoother(height - 1).setOperators(matrix.petsc)
            self._coarse.append((summation, matrix))
            self._owned += [interpolation, matrix.petsc]
        pc.setFromOptions()

    def set_up(self, _: Array | None = None) -> None:
        blocks = self.blocks
        for summation, matrix in self._coarse:
            matrix.set(blocks := summation.times(blocks))
        super().set_up()


def _lu(prefix: str, parallel: bool) -> dict[str, str]:
    """PETSc's own, the same on every rank."""
    inner = f"{prefix}redundant_" if parallel else prefix
    return {f"{prefix}pc_type": "redundant", f"{inner}pc_type": "lu", f"{inner}pc_factor_mat_ordering_type": "nd"}


def default_options(grid: Grid) -> dict[str, str]:
    """PETSc's options for the preconditioner."""
    parallel = grid.comm.size > 1
    smoother = "mg_levels_sub_" if parallel else "mg_levels_"
    options = {
        "pc_mg_cycle_type": "w",
        "mg_levels_ksp_type": "richardson",
        "mg_levels_ksp_max_it": "1",
        "mg_levels_pc_type": "asm",
        f"{smoother}pc_type": "ilu",
        f"{smoother}pc_factor_levels": "1",
        "mg_coarse_ksp_type": "preonly",
    }
    options |= _lu("mg_coarse_", parallel) | _lu("small_", parallel)
    if not parallel and grid.dim == 2 and grid.cells <= BLOCK_LU_CELLS:
        return options | {"exact_pc_type": "lu", "exact_pc_factor_mat_ordering_type": "qmd"}
    if PETSc.Sys.hasExternalPackage("mumps"):
        mumps = {"pc_type": "lu", "pc_factor_mat_solver_type": "mumps", "mat_mumps_icntl_14": "100"}
        # Minimum degree, no scaling and few delayed pivots: together they save a third of the time.
        mumps["mat_mumps_cntl_1"] = "1e-8"
        mumps |= {"mat_mumps_icntl_6": "0", "mat_mumps_icntl_7": "6", "mat_mumps_icntl_8": "0"}
        return options | {f"exact_{name}": value for name, value in mumps.items()}
    return options | _lu("exact_", parallel)
