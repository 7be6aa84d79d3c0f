"""Write, run and read the OpenFOAM twins of sedsim's cases, for `benchmarks/peers.py`."""
