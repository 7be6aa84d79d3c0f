"""Thick sludge: sedsim's steady state beside driftFluxFoam's march from clear water."""

import numpy as np
from timing import Array

from openfoam import drift
from openfoam.bench import CASES, Bench, cost, ratio
from openfoam.drift import March
from openfoam.mesh import Mesh
from openfoam.tank import clear_water, read_tank

# Steps of 10 s would be faster, but change the store by a third within two hours.
MARCH = March(duration=12 * 3600, frames=144, courant=8, longest_step=5)
WINDOW = 24  # frames, or two hours: the flow never comes to rest, so only its means can settle
EFFLUENT_SHARE, STORE_SHARE = 0.1, 0.02


def last_quarter(values: Array) -> Array:
    return values[-len(values) // 4 :]


def settled_at(values: Array, share: float) -> int:
    """The frame from which the mean over the WINDOW before it stays near the last quarter's."""
    means = np.convolve(values, np.full(WINDOW, 1 / WINDOW), "valid")
    astray = np.flatnonzero(np.abs(means / last_quarter(values).mean() - 1) > share)
    return min(int(astray.max(initial=-1)) + WINDOW, len(values) - 1)


def compare(bench: Bench, name: str) -> None:
    case = CASES / f"{name}.toml"
    tank = read_tank(case)
    bench.compile(case)
    run, result = bench.sedsim(case)
    film = drift.solve(tank, MARCH, bench.work, name, clear_water(tank, Mesh(tank)))
    effluent, stored = 1e3 * film.effluent, tank.shape.width * film.solids @ film.mesh.volumes
    settled = film.times[max(settled_at(effluent, EFFLUENT_SHARE), settled_at(stored, STORE_SHARE))]
    share, effluent, stored = film.share_of_cost(settled), last_quarter(effluent), last_quarter(stored)
    seconds = share * film.run.seconds
    print(
        f"{name}, {result['cells']} cells\n"
        f"  sedsim: {cost(run.seconds, run.cpu_seconds)}; "
        f"effluent {1e3 * result['effluent_solids']:.1f} mg/L, stored {result['stored_solids']:.0f} kg\n"
        f"  driftFluxFoam, {settled / 3600:.1f} h of {MARCH.duration / 3600:g}: "
        f"{cost(seconds, share * film.run.cpu_seconds)}, {ratio(seconds, run)}; "
        f"effluent {effluent.mean():.1f} ± {effluent.std():.1f} mg/L, "
        f"stored {stored.mean():.0f} ± {stored.std():.0f} kg"
    )
