"""The graph partitioner of this DOLFINx: ParMETIS, PT-SCOTCH or KaHIP."""

import os
from collections.abc import Callable

from mpi4py import MPI  # isort: skip

import dolfinx


def graph_partitioner(comm: MPI.Comm) -> Callable | None:
    """For `create_mesh`. It ghosts cells across shared facets."""
    if comm.size == 1:
        return None
    # SCOTCH's threads would fight the other ranks for cores, and make the parts differ from run to run.
    os.environ.setdefault("SCOTCH_PTHREAD_NUMBER", "1")
    os.environ.setdefault("SCOTCH_DETERMINISTIC", "1")
    return dolfinx.mesh.create_cell_partitioner(dolfinx.mesh.GhostMode.shared_facet, 2)
