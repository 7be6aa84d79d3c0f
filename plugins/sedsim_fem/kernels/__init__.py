"""Machine code for the inner loops: the forms, the gradients and multigrid's smoother. It knows no tank and no MPI."""
