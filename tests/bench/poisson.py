#!/usr/bin/env python3
"""Times a variable-coefficient Poisson problem on large grids: poisson.py [PROGRAM]

Fails if 2049^2 takes more than 6 times as long as 1025^2, or if any solve is less accurate than
second-order differences should be.
"""

from __future__ import annotations

import json
import subprocess
import sys

MOST_RATIO = 6
REPEATS = 2
MOST_ERROR_BY_CELL = 3  # the error is about 1 / cells^2


def spec(axes: str, points: int) -> dict[str, object]:
    """A conductivity that varies sevenfold, and does not separate."""
    return {
        "equations": "div(k*grad(u)) = 0",
        "parameters": {"k": f"exp(sin(5*{'*'.join(axes)}))"},
        "domain": {axis: [0, 1] for axis in axes},
        "conditions": "u = 0 on boundary",
        "manufactured": {"u": "*".join(f"sin({2 + k}*{axis} + 1)" for k, axis in enumerate(axes))},
        "method": {"space": "fd2", "points": points},
        "output": {axis: 33 for axis in axes},
        "estimate": False,
        "timeout": 600,
    }


def solve(program: str, axes: str, points: int) -> float:
    """Prints one line of the table, and returns the best time."""
    results = []
    for _ in range(REPEATS):
        text = json.dumps(spec(axes, points))
        reply = subprocess.run([program, "run", "-"], input=text, capture_output=True, text=True)
        if reply.returncode:
            sys.exit(f"{points}^{len(axes)} failed: {reply.stdout}{reply.stderr}")
        results.append(json.loads(reply.stdout)["result"])
    seconds = min(float(result["work"]["solve_seconds"]) for result in results)
    method, error = results[0]["method"], results[0]["accuracy"]["true_error"]
    print(
        f"{points:>5}^{len(axes)} {seconds:8.2f} s   error {error:.2e}   "
        f"{method['linear_solver']}, {method.get('iterations', 1)} iterations",
        flush=True,
    )
    if not error * (points - 1) ** 2 < MOST_ERROR_BY_CELL:
        sys.exit("that error is too large for the grid")
    return seconds


def main() -> int:
    program = sys.argv[1] if len(sys.argv) > 1 else "build/courant"
    smaller = solve(program, "xy", 1025)
    ratio = solve(program, "xy", 2049) / smaller
    solve(program, "xyz", 129)
    print(f"2049^2 takes {ratio:.1f} times as long as 1025^2; the most allowed is {MOST_RATIO}")
    return ratio > MOST_RATIO


if __name__ == "__main__":
    sys.exit(main())
