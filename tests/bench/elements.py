#!/usr/bin/env python3
"""Times a P1 Poisson problem with a million unknowns beside scikit-fem: elements.py [PROGRAM]

It needs scikit-fem, which nothing else here does:

    python3 -m venv build/skfem && build/skfem/bin/pip install scikit-fem
    build/skfem/bin/python tests/bench/elements.py

Both solve -lap(u) = 1 on the very same triangles of the unit square, with one thread. Each is timed
from the finished mesh to the solution: assembly, boundary conditions and the default solver. Fails
if courant is not 3 times as fast, or if the solutions differ.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import skfem
from skfem.models.poisson import laplace, unit_load

LEAST_RATIO = 3
SIZE = float(os.environ.get("SIZE", 1 / 720))


def run_courant(program: str, arrays: Path) -> float:
    spec = {
        "equations": "-lap(u) = 1",
        "mesh": {"polygon": [[0, 0], [1, 0], [1, 1], [0, 1]], "size": SIZE},
        "conditions": "u = 0 on boundary",
        "method": {"space": "fem1"},
        "estimate": False,
        "timeout": 600,
    }
    command = [program, "run", "-", "--out", str(arrays)]
    done = subprocess.run(command, input=json.dumps(spec), text=True, capture_output=True, check=True)
    return float(json.loads(done.stdout)["result"]["work"]["solve_seconds"])


def run_skfem(mesh: skfem.MeshTri) -> tuple[float, np.ndarray]:
    fixed = mesh.boundary_nodes()
    began = time.perf_counter()
    basis = skfem.Basis(mesh, skfem.ElementTriP1())
    u = skfem.solve(*skfem.condense(laplace.assemble(basis), unit_load.assemble(basis), D=fixed))
    return time.perf_counter() - began, u


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.npz")
        ours = run_courant(sys.argv[1] if len(sys.argv) > 1 else "build/courant", path)
        arrays = dict(np.load(path))
    triangles = np.ascontiguousarray(arrays["triangles"].T, dtype=np.int32)
    theirs, u = run_skfem(skfem.MeshTri(np.array([arrays["x"], arrays["y"]]), triangles))
    apart = np.abs(u - arrays["u"]).max() / u.max()
    print(f"{u.size} nodes: courant {ours:.2f} s, scikit-fem {skfem.__version__} {theirs:.2f} s")
    print(f"{theirs / ours:.1f} times as fast; the solutions differ by {apart:.1e}")
    return 0 if theirs >= LEAST_RATIO * ours and apart < 1e-8 else 1


if __name__ == "__main__":
    sys.exit(main())
