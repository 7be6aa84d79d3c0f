"""Time `tank` beside OpenFOAM on the same meshes. Run it on an otherwise idle machine.

    python benchmarks/peers.py [PART]... [--repeats N] [--work FOLDER]

Parts: weir, channel and sill (steady; `openfoam` names all three); storm and lock (in time); clarifier and bingham.
It needs Debian's openfoam (v1912). The steady parts and the storm's start build a small solver once, in
~/.cache/sedsim-peers, with g++ and the headers from `apt-get source openfoam` or $FOAM_SRC.
sedsim's times are the median of the whole process on one rank, with --no-report and the forms compiled.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from openfoam import clarifiers, dilute, in_time, programs
from openfoam.bench import Bench

PARTS: dict[str, Callable[[Bench], None]] = {
    "weir": dilute.weir_tank,
    "channel": dilute.long_channel,
    "sill": dilute.sill_tank,
    "storm": in_time.storm,
    "lock": in_time.lock,
    "clarifier": partial(clarifiers.compare, name="long"),
    "bingham": partial(clarifiers.compare, name="long-bingham"),
}
GROUPS = {"openfoam": ("weir", "channel", "sill")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help="all of them when none is named")
    parser.add_argument("--repeats", type=int, default=3, help="of sedsim's timed runs; OpenFOAM runs once")
    parser.add_argument("--work", type=Path, help="keep OpenFOAM's runs here, and reuse them with their times")
    options = parser.parse_args()
    parts = [part for name in options.parts or PARTS for part in GROUPS.get(name, (name,))]
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"no part {', '.join(unknown)}; choose from {', '.join([*PARTS, *GROUPS])}")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    programs.require("driftFluxFoam")
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench((options.work or Path(scratch)).resolve(), options.repeats)
        bench.work.mkdir(parents=True, exist_ok=True)
        for part in parts:
            start = time.perf_counter()
            print(f"== {part}")
            PARTS[part](bench)
            print(f"({part} took {time.perf_counter() - start:.0f} s)")


if __name__ == "__main__":
    main()
