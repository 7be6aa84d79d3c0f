"""Steady, dilute tanks: the time until the removal is known."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from openfoam import steady
from openfoam.bench import CASES, EXAMPLES, Bench, cost, ratio
from openfoam.steady import Level
from openfoam.tank import read_tank

WEIR = EXAMPLES / "weir-tank.toml"
AGREEMENT = 0.003  # of the removal: what the two codes' schemes leave between them

# The fastest settings found. Each last level runs on well beyond the point at which it is timed.
weir = partial(Level, relaxation=0.9, flow_step=50, solids_step=500)
fine_weir = partial(Level, relaxation=0.92, flow_step=25, solids_step=400)
channel = partial(Level, relaxation=0.98, flow_step=100, solids_step=1000)
sill = partial(Level, relaxation=0.95, flow_step=35, solids_step=400)


def compare(bench: Bench, name: str, case: Path, size: float, levels: tuple[Level, ...], graded: bool = False) -> None:
    """OpenFOAM starts once from rest, and once from coarser meshes as sedsim does."""
    uniform = bench.variant(case, name, mesh={"size": size})
    own = bench.variant(case, f"{name}-graded", mesh=None) if graded else uniform
    bench.compile(own)
    run, result = bench.sedsim(own)
    _, tight = bench.sedsim(own, "solver.tolerance=1e-6", repeats=1)
    print(
        f"{name}, {'graded; OpenFOAM at ' * graded}{size} m\n"
        f"  sedsim: {cost(run.seconds, run.cpu_seconds)}, {result['cells']} cells; removal "
        f"{result['removal']:.4f}, {abs(result['removal'] - tight['removal']):.0e} from fully converged"
    )
    alone = replace(levels[-1], iterations=3 * levels[-1].iterations // 2)
    for start, plan in (("coarser meshes", levels), ("rest", (alone,))):
        peer = steady.solve(read_tank(uniform), plan, bench.work, name)
        print(
            f"  OpenFOAM from {start}: {cost(peer.seconds, peer.cpu_seconds)}, "
            f"{' + '.join(map(str, peer.iterations))} iterations, {ratio(peer.seconds, run)}; "
            f"removal {peer.removal:.4f}, moving by {peer.drift:.0e} in the last quarter"
        )
        if abs(peer.removal - result["removal"]) > AGREEMENT:
            print("    not sedsim's steady state, so these times do not compare")


def weir_tank(bench: Bench) -> None:
    compare(bench, "weir-tank", WEIR, 0.1, (weir(4, 60), weir(2, 60), weir(1, 300)))
    for graded in (False, True):
        compare(bench, "weir-tank", WEIR, 0.05, (weir(4, 80), weir(2, 80), fine_weir(1, 600)), graded)


def long_channel(bench: Bench) -> None:
    compare(bench, "channel", CASES / "channel.toml", 0.05, (channel(4, 60), channel(2, 40), channel(1, 250)))


def sill_tank(bench: Bench) -> None:
    """It has two steady states at this size, and the start from coarser meshes finds the other one."""
    compare(bench, "sill-tank", CASES / "sill-tank.toml", 0.05, (sill(4, 60), sill(2, 60), sill(1, 800)))
