"""Seeded problems whose solutions are known here, and nowhere in the spec.

An equation is an operator applied to the unknown, equal to the same operator applied to a chosen
formula. The service sees only source terms, initial values and boundary values.
"""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Spec = dict[str, Any]


@dataclass
class Problem:
    family: str
    spec: Spec
    solution: dict[str, str]  # formulas that Python reads too, once ^ is **


def number(rng: random.Random, low: float, high: float) -> str:
    return f"({rng.uniform(low, high):.3g})"


def magnitude(rng: random.Random, low: int, high: int) -> str:
    return f"{10 ** rng.uniform(low, high):.2g}"


def profile(rng: random.Random, x: str, reach: float = 1) -> str:
    """A function on [0, 1]: entire, with poles nearby, or of finite smoothness."""
    k, shift = number(rng, 1, 7 * reach), number(rng, 0.1, 0.9)
    return rng.choice(
        [
            f"sin({k}*{x} + {shift})",
            f"exp({number(rng, -3, 2)}*{x})*cos({k}*{x})",
            f"1/(1 + ({k}*({x} - {shift}))^2)",
            f"tanh({k}*({x} - {shift}))",
            f"exp(-({k}*({x} - {shift}))^2)",
            f"log({shift} + {x}) + 1",
            f"{x}^{number(rng, 4.1, 5.9)} + {shift}",
        ]
    )


def ripple(rng: random.Random, x: str) -> str:
    """A function of period 1 in x."""
    phase = f"2*pi*({x} + {number(rng, 0, 1)})"
    return rng.choice(
        [
            f"exp({number(rng, 0.3, 2)}*sin({phase}))/3",
            f"0.5/({number(rng, 1.2, 2.5)} + cos({phase}))",
            f"sin({phase}) + {number(rng, 0, 0.3)}*cos(3*{phase})",
        ]
    )


def pose(operators: list[str], solution: dict[str, str]) -> list[str]:
    """Each operator or condition names the unknowns in braces."""
    names = {name: name for name in solution}
    formulas = {name: f"({formula})" for name, formula in solution.items()}
    return [f"{text.format(**names)} = {text.format(**formulas)}" for text in operators]


def at(x: str, place: float, formula: str, slope: str = "0", value: str = "1") -> str:
    """value*u + slope*du/dx at one place."""
    terms = [(value, "u", f"({formula})"), (slope, f"u_{x}", f"diff({formula}, {x})")]
    terms = [term for term in terms if term[0] != "0"]
    left = " + ".join(f"{factor}*{name}({x}={place})" for factor, name, _ in terms)
    return left + " = " + " + ".join(f"{factor}*{known}" for factor, _, known in terms)


def sides(rng: random.Random, x: str, formula: str, operator: str) -> list[str]:
    """A value at one end, and a value, a slope or a blend that damps at the other.

    A slope under a diffusivity that grows with u feeds itself, and may allow a second solution.
    """
    slope, value = rng.choice([("0", "1"), ("1", "0"), ("1", number(rng, 0.5, 3))])
    if "{u}^2)*diff" in operator:
        slope, value = "0", "1"
    return [at(x, 0, formula), at(x, 1, formula, slope, value)]


def starts(solution: dict[str, str], order: int) -> list[str]:
    values = [f"{name}(t=0) = {formula}" for name, formula in solution.items()]
    rates = [f"{name}_t(t=0) = diff({formula}, t)" for name, formula in solution.items()]
    return values + rates * (order - 1)


def choose_method(rng: random.Random, spec: Spec, pins: list[Spec]) -> Spec:
    """Two in three are left to the service, at tolerances from 1e-3 to 1e-9."""
    if rng.random() < 1 / 3:
        return spec | {"method": rng.choice(pins), "tolerance": 1e-4}
    return spec | {"tolerance": 10.0 ** -rng.randint(3, 11 - 2 * min(len(spec["domain"]), 2))}


def ordinary(rng: random.Random) -> Problem:
    rate = magnitude(rng, -1, 5)
    order, operators = rng.choice(
        [
            (1, [f"diff({{u}}, t) + {rate}*{{u}}"]),
            (1, [f"diff({{u}}, t) + {{u}}^3 - {number(rng, 0, 2)}*{{u}}"]),
            (2, [f"diff({{u}}, t, 2) + {magnitude(rng, 0, 3)}*sin({{u}}/3)"]),
            (2, [f"diff({{u}}, t, 2) + {rate}*(1 + {{u}}^2)*diff({{u}}, t) + {{u}}"]),
            (1, ["diff({u}, t) - 5*{v} + {u}*{v}^2", f"diff({{v}}, t) + 5*{{u}} + {rate}*{{v}}"]),
        ]
    )
    solution = {name: profile(rng, "t", 4) for name in "uv"[: len(operators)]}
    spec = {
        "equations": pose(operators, solution),
        "domain": {"t": [0, 1]},
        "conditions": starts(solution, order),
    }
    pins: list[Spec] = [{"stepper": name} for name in ("bdf", "radau5", "trapezoidal", "bdf2")]
    pins += [{"stepper": name, "dt": 0.004} for name in ("backward_euler", "crank_nicolson")]
    pins += [{"stepper": name, "rtol": 1e-4, "atol": 1e-6} for name in ("bdf", "radau5")]
    return Problem("ordinary", choose_method(rng, spec, pins), solution)


def bounded(rng: random.Random) -> Problem:
    rate, speed = magnitude(rng, -2, 0), number(rng, 0, 2)
    order, operator = rng.choice(
        [
            (1, f"diff({{u}}, t) - {rate}*diff({{u}}, x, 2) + {speed}*diff({{u}}, x)"),
            (1, f"diff({{u}}, t) - diff(({rate} + {{u}}^2)*diff({{u}}, x), x)"),
            (1, f"diff({{u}}, t) - {rate}*diff({{u}}, x, 2) + {{u}}^3 - {{u}}"),
            (2, f"diff({{u}}, t, 2) - diff((1 + {speed}*x)*diff({{u}}, x), x) + sin({{u}})"),
        ]
    )
    u = f"({profile(rng, 'x')})*({profile(rng, 't')}) + 0.3*sin(3*x - {speed}*t)"
    spec = {
        "equations": pose([operator], {"u": u}),
        "domain": {"x": [0, 1], "t": [0, 1]},
        "conditions": starts({"u": u}, order) + sides(rng, "x", u, operator),
    }
    pins: list[Spec] = [{"space": name} for name in ("fd2", "fd4", "fd6")]
    pins += [{"space": "fd2", "points": 41, "stepper": "crank_nicolson", "dt": 0.01}]
    pins += [{"space": "chebyshev", "points": 14}, {"stepper": "bdf"}]
    return Problem("evolution", choose_method(rng, spec, pins), {"u": u})


def periodic(rng: random.Random) -> Problem:
    rate = magnitude(rng, -3, -2)
    operator = rng.choice(
        [
            f"diff({{u}}, t) + {{u}}*diff({{u}}, x) - 10*{rate}*diff({{u}}, x, 2)",
            f"diff({{u}}, t) + {{u}}*diff({{u}}, x) + {rate}*diff({{u}}, x, 3)",
            f"diff({{u}}, t) + {rate}*diff({{u}}, x, 4) + {{u}}^3",
            "diff({u}, t) + (1.5 + sin(2*pi*x))*diff({u}, x)",
        ]
    )
    u = ripple(rng, f"x - {number(rng, -1, 1)}*t")
    spec = {
        "equations": pose([operator], {"u": u}),
        "domain": {"x": [0, 1], "t": [0, 0.5]},
        "periodic": ["x"],
        "conditions": starts({"u": u}, 1),
    }
    pins: list[Spec] = [{"space": "fd4"}, {"space": "fd2", "points": 64}, {"stepper": "radau5"}]
    pins += [{"space": "fourier", "points": 24, "stepper": "etdrk4", "dt": 0.002}]
    return Problem("evolution", choose_method(rng, spec, pins), {"u": u})


def two_point(rng: random.Random) -> Problem:
    small = magnitude(rng, -3, 0)
    operator = rng.choice(
        [
            f"{small}*diff({{u}}, x, 2) - {{u}}",
            f"{small}*diff({{u}}, x, 2) - (1 + x)*diff({{u}}, x) - {{u}}",
            "diff((1 + {u}^2)*diff({u}, x), x) - {u}",
            f"diff({{u}}, x, 2) - {number(rng, 1, 9)}*sinh({{u}})",
        ]
    )
    u = profile(rng, "x", 4) + rng.choice(["", f" + exp((x - 1)/{small})"])
    spec = {
        "equations": pose([operator], {"u": u}),
        "domain": {"x": [0, 1]},
        "conditions": sides(rng, "x", u, operator),
    }
    pins: list[Spec] = [{"space": name} for name in ("fd2", "fd4", "fd6")]
    pins += [{"space": "fd2", "points": 401}, {"space": "chebyshev", "points": 48}]
    return Problem("steady", choose_method(rng, spec, pins), {"u": u})


def plane(rng: random.Random, timed: bool) -> Problem:
    operator = rng.choice(
        [
            "-lap({u})",
            f"-div(exp({number(rng, -1, 1)}*x*y)*grad({{u}}))",
            f"-lap({{u}}) + {number(rng, 0, 5)}*diff({{u}}, x) + {{u}}^3",
        ]
    )
    u = f"({profile(rng, 'x', 0.6)})*({profile(rng, 'y', 0.6)})"
    u += f" + 0.3*cos(x*y{' + 5*t' * timed})"
    spec = {
        "equations": pose(["diff({u}, t) " * timed + operator], {"u": u}),
        "domain": {"x": [0, 1], "y": [0, 1]} | ({"t": [0, 0.2]} if timed else {}),
        "conditions": starts({"u": u}, 1) * timed
        + [side for x in "xy" for side in sides(rng, x, u, operator)],
    }
    pins: list[Spec] = [{"space": "fd4"}, {"space": "fd2", "points": 25}]
    return Problem("evolution" if timed else "steady", choose_method(rng, spec, pins), {"u": u})


MAKERS: list[Callable[[random.Random], Problem]] = [
    ordinary,
    bounded,
    two_point,
    ordinary,
    periodic,
    lambda rng: plane(rng, timed=False),
    ordinary,
    bounded,
    two_point,
    lambda rng: plane(rng, timed=True),
]


def make(seed: int) -> Problem:
    return MAKERS[seed % len(MAKERS)](random.Random(seed))
