#!/usr/bin/env python3
"""Measures the error estimate against the true error, on problems with hidden solutions."""

from __future__ import annotations

import argparse
import itertools
import json
import math
import os
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import problems

LEAST_COVERAGE, LEAST_RATIO, MOST_MEDIAN = 0.99, 0.5, 10


@dataclass
class Outcome:
    seed: int
    family: str
    ratio: float  # the estimate over the true error; NaN if there is no estimate
    remark: str


def flatten(nested: Any) -> list[float]:
    if not isinstance(nested, list):
        return [math.inf if nested is None else nested]
    return [number for item in nested for number in flatten(item)]


def true_error(arrays: dict[str, Any], name: str, formula: str) -> float:
    axes = arrays[name]["axes"]
    solution = eval(f"lambda {', '.join(axes)}: {formula.replace('^', '**')}", dict(vars(math)))
    points = itertools.product(*(arrays[axis]["data"] for axis in axes))
    truth = [solution(*point) for point in points]
    misses = (abs(a - b) for a, b in zip(flatten(arrays[name]["data"]), truth, strict=True))
    return float(max(misses) / max(map(abs, truth)))


def measure(program: str, seed: int) -> Outcome:
    problem = problems.make(seed)
    command = [program, "run", "-", "--inline"]
    spec = json.dumps(problem.spec)
    job = json.loads(subprocess.run(command, input=spec, capture_output=True, text=True).stdout)
    if job.get("status") != "done":
        return Outcome(seed, problem.family, math.nan, job.get("error", job)["detail"])
    accuracy, arrays = job["result"]["accuracy"], job["result"]["arrays"]
    if accuracy["estimate"] is None:
        return Outcome(seed, problem.family, math.nan, accuracy["how"])
    error = max(true_error(arrays, name, formula) for name, formula in problem.solution.items())
    remark = f"estimate {accuracy['estimate']:.2g}, error {error:.2g}"
    return Outcome(seed, problem.family, accuracy["estimate"] / max(error, 1e-300), remark)


def summarise(name: str, outcomes: list[Outcome]) -> bool:
    """A problem with no estimate counts as one that the estimate failed to cover."""
    ratios = sorted(outcome.ratio for outcome in outcomes if not math.isnan(outcome.ratio))
    coverage = sum(ratio >= 1 for ratio in ratios) / len(outcomes)
    ratios = ratios or [0]
    median = statistics.median(ratios)
    print(
        f"{name:10} {len(outcomes):8} {coverage:8.1%} {ratios[0]:7.2f} {median:7.2f}"
        f" {ratios[len(ratios) * 9 // 10]:7.2f}"
    )
    return coverage >= LEAST_COVERAGE and ratios[0] >= LEAST_RATIO and median < MOST_MEDIAN


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default=os.environ.get("COURANT", "build/courant"))
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=600)
    parser.add_argument("--show", type=int, metavar="SEED", help="print one spec, and stop")
    options = parser.parse_args()
    if options.show is not None:
        print(json.dumps(problems.make(options.show).spec, indent=1))
        return 0
    seeds = range(options.first, options.first + options.count)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = list(pool.map(lambda seed: measure(options.program, seed), seeds))
    for outcome in outcomes:
        if not outcome.ratio >= 1:
            print(f"seed {outcome.seed}: {outcome.remark}")
    print("                             estimate / true error")
    print("           problems  covered   least  median    90th")
    for family in sorted({outcome.family for outcome in outcomes}):
        summarise(family, [outcome for outcome in outcomes if outcome.family == family])
    return 0 if summarise("all", outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
