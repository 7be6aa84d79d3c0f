"""sedsim's side of a comparison, and the line that sums both up."""

import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w
from timing import Run, measured

import sedsim

EXAMPLES = Path(__file__).resolve().parents[2] / "cases"
CASES = Path(__file__).with_name("cases")
SEDSIM = [sys.executable, "-m", "sedsim"]


@dataclass(frozen=True)
class Bench:
    work: Path
    repeats: int

    def variant(self, case: Path, name: str, **sections: dict[str, Any] | None) -> Path:
        """A copy of a case with further keys in some sections, and without those given as None."""
        keys = tomllib.loads(case.read_text("utf-8"))
        for section, changes in sections.items():
            old = keys.pop(section, {})
            if changes is not None:
                keys[section] = old | changes
        path = self.work / f"{name}.toml"
        path.write_text(tomli_w.dumps(keys), "utf-8")
        return path

    def compile(self, case: Path) -> None:
        measured([*SEDSIM, "compile", case])

    def sedsim(self, case: Path, *settings: str, repeats: int = 0) -> tuple[Run, sedsim.Result]:
        """The run of median time."""
        output = self.work / "sedsim"
        command = [*SEDSIM, "run", case, "-o", output, "--no-report", *(f"--set={each}" for each in settings)]
        runs = sorted((measured(command) for _ in range(repeats or self.repeats)), key=lambda run: run.seconds)
        return runs[len(runs) // 2], sedsim.Result.load(output)


def cost(seconds: float, cpu_seconds: float) -> str:
    return f"{seconds:.1f} s (CPU {cpu_seconds:.1f} s)"


def ratio(seconds: float, ours: Run) -> str:
    return f"{seconds / ours.seconds:.2f} times sedsim's time"
