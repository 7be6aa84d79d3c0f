"""OpenFOAM's file format: cases are written as text, and results read as binary."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from timing import Array

Files = dict[str, str]  # the text at each path of a case
Entries = Mapping[str, Any]


def header(path: str, kind: str) -> str:
    return f"FoamFile {{ version 2.0; format ascii; class {kind}; object {Path(path).name}; }}\n"


def entries(keys: Entries, indent: str = "") -> str:
    return "".join(
        f"{indent}{key}\n{indent}{{\n{entries(value, indent + '    ')}{indent}}}\n"
        if isinstance(value, Mapping)
        else f"{indent}{key} {word(value)};\n"
        for key, value in keys.items()
    )


def word(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"({' '.join(map(word, value))})" if isinstance(value, list | tuple) else str(value)


def listing(items: Iterable[Any]) -> str:
    lines = [word(item) for item in items]
    return "\n".join([str(len(lines)), "(", *lines, ")"])


def dictionary(path: str, keys: Entries, kind: str = "dictionary") -> Files:
    return {path: header(path, kind) + entries(keys)}


def uniform(value: Any) -> str:
    return f"uniform {word(value)}"


def field(name: str, dimensions: str, values: float | tuple[float, ...] | Array, patches: Entries) -> Files:
    """A field at time 0. `dimensions` are the powers of kg, m and s."""
    if isinstance(values, np.ndarray):
        kind = "vector" if values.ndim == 2 else "scalar"
        inside = f"nonuniform List<{kind}> {listing(values.tolist())}"
    else:
        kind, inside = "vector" if isinstance(values, tuple) else "scalar", uniform(values)
    keys = {"dimensions": f"[{dimensions} 0 0 0 0]", "internalField": inside, "boundaryField": patches}
    return dictionary(f"0/{name}", keys, f"vol{kind.title()}Field")


def read_field(path: Path) -> Array:
    """The values in the cells."""
    data = path.read_bytes()
    start = re.search(rb"internalField\s+nonuniform List<(\w+)>\s*(\d+)\s*\(", data)
    if start is None:
        raise ValueError(f"{path} holds no values by cell")
    shape = (int(start[2]), 3) if start[1] == b"vector" else (int(start[2]),)
    return np.frombuffer(data, float, int(np.prod(shape)), start.end()).reshape(shape)


def frames(case: Path) -> list[tuple[float, Path]]:
    """The times that a solver has written, each with its folder."""
    return sorted((float(path.name), path) for path in case.glob("[0-9]*") if path.name != "0")
