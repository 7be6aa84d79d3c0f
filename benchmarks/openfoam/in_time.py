"""Runs in time at equal accuracy: each code takes the longest steps that keep its own short-step answer."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from timing import Array

import sedsim
from openfoam import drift, steady
from openfoam.bench import EXAMPLES, Bench, cost, ratio
from openfoam.dilute import weir
from openfoam.drift import Film, March
from openfoam.programs import Failed
from openfoam.steady import Steady
from openfoam.tank import read_tank

SHARE = 0.01
EDGE = 0.02  # of the lock's concentration, where the front is
TOLERANCES = (3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1)


def longest(settings: Sequence[float], answer: Callable[[float], float]) -> float:
    """The last setting before the first that misses, so that no long step passes by chance."""
    reference, kept = answer(settings[0]), settings[0]
    for setting in settings[1:]:
        if not abs(answer(setting) / reference - 1) <= SHARE:
            break
        kept = setting
    return kept


def front(x: Array, solids: Array, edge: float) -> float:
    """The farthest x at which the concentration, at any height, falls through `edge`."""
    columns, column = np.unique(x.round(9), return_inverse=True)
    highest = np.zeros(len(columns))
    np.maximum.at(highest, column, solids)
    last = np.flatnonzero(highest >= edge)[-1]
    pair = [min(last + 1, len(columns) - 1), last]
    return float(np.interp(edge, highest[pair], columns[pair]))


def peak(values: Array) -> float:
    """Of the parabola through the highest of evenly spaced values and its neighbours."""
    top = int(values.argmax())
    if top in (0, len(values) - 1):
        return float(values[top])
    before, at, after = values[top - 1 : top + 2]
    return float(at + (after - before) ** 2 / (8 * (2 * at - before - after)))


def compare(
    bench: Bench,
    case: Path,
    courants: Sequence[float],
    ours: Callable[[sedsim.Result], float],
    theirs: Callable[[Film], float],
    start: Steady | None = None,
) -> None:
    tank = read_tank(case)
    assert tank.plan is not None
    duration, frames = float(np.ptp(tank.plan.schedule.times)), tank.case.time.frames if tank.case.time else 40

    def film(courant: float) -> Film:
        return drift.solve(tank, March(duration, frames, courant), bench.work, case.stem, start and start.state)

    def try_sedsim(tolerance: float) -> float:
        run, result = bench.sedsim(case, f"time.tolerance={tolerance}", repeats=1)
        steps = f"{result['time_steps']} steps, CPU {run.cpu_seconds:.1f} s"
        print(f"    sedsim, tolerance {tolerance:g}: {ours(result):.4g}, {steps}")
        return ours(result)

    def try_peer(courant: float) -> float:
        try:
            peer = film(courant)
        except Failed:
            if courant == courants[0]:
                raise
            print(f"    driftFluxFoam, Courant {courant:g}: fails")
            return np.nan
        steps = f"{peer.steps} steps, CPU {peer.run.cpu_seconds:.1f} s"
        print(f"    driftFluxFoam, Courant {courant:g}: {theirs(peer):.4g}, {steps}")
        return theirs(peer)

    bench.compile(case)
    courant, tolerance = longest(courants, try_peer), longest(TOLERANCES, try_sedsim)
    if courant == courants[0] or tolerance == TOLERANCES[0]:
        print("    only the shortest steps pass, so they may be too long themselves")
    run, result = bench.sedsim(case, f"time.tolerance={tolerance}")
    peer = film(courant)
    seconds = peer.run.seconds + (start.seconds if start else 0)
    cpu_seconds = peer.run.cpu_seconds + (start.cpu_seconds if start else 0)
    print(
        f"  sedsim, tolerance {tolerance:g}: {cost(run.seconds, run.cpu_seconds)}, "
        f"{result['cells']} cells; {ours(result):.4g}\n"
        f"  driftFluxFoam, Courant {courant:g}: {cost(seconds, cpu_seconds)}, "
        f"{ratio(seconds, run)}; {theirs(peer):.4g}"
    )


def isothermal_storm(bench: Bench) -> Path:
    """driftFluxFoam carries no heat."""
    series = {"file": str(EXAMPLES / "storm.csv"), "temperature": "none"}
    return bench.variant(EXAMPLES / "storm.toml", "storm", inflow={"series": series})


def storm(bench: Bench) -> None:
    print(f"storm at one temperature: the peak effluent in mg/L, within {SHARE:.0%}")
    case = isothermal_storm(bench)
    compare(
        bench,
        case,
        (1, 2, 2.5, 3, 4, 8),
        lambda result: 1e3 * result["effluent_solids_peak"],
        lambda film: 1e3 * peak(film.effluent),
        steady.solve(read_tank(case), (weir(1, 250),), bench.work, "storm-start"),
    )


def lock(bench: Bench) -> None:
    print(f"lock release: the front's distance from the gate at the end in m, within {SHARE:.0%}")
    case = EXAMPLES / "lock-release.toml"
    (box,) = read_tank(case).case.start.boxes

    def travel(x: Array, solids: Array) -> float:
        return front(x, solids, EDGE * box.solids) - box.right

    compare(
        bench,
        case,
        (0.0625, 0.125, 0.25, 0.35, 0.5, 0.7, 1, 2),
        lambda result: travel(result.cells()["x"], result.cells()["solids"]),
        lambda film: travel(film.mesh.centres[:, 0], film.solids[-1]),
    )
