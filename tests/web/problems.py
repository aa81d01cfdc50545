"""Small specs with known answers."""

DECAY = {"equations": ["y' = -y"], "domain": {"t": [0, 1]}, "conditions": ["y(0) = 1"]}
ENDLESS = DECAY | {"method": {"stepper": "euler", "dt": 1e-10}, "estimate": False}
BLOW_UP = DECAY | {"equations": ["y' = y^2"], "domain": {"t": [0, 2]}}
CIRCLE = {
    "equations": ["p' = q", "q' = -p"],
    "domain": {"t": [0, 6]},
    "conditions": ["p(0) = 1", "q(0) = 0"],
}

# u = A exp(-pi^2 D t) sin(pi x)
HEAT = {
    "equations": ["u_t = D*u_xx"],
    "parameters": {"D": 0.1, "A": 1, "k": "pi"},
    "domain": {"x": [0, 1], "t": [0, 1]},
    "conditions": ["u(t=0) = A*sin(k*x)", "u(x=0) = 0", "u(x=1) = 0"],
    "report": {"middle": "u(x=0.5)", "area": "integral(u)"},
}

# u = exp(i (x - t))
WAVE = {
    "equations": ["u_t = i*u_xx"],
    "domain": {"x": [0, "2*pi"], "t": [0, 1]},
    "periodic": ["x"],
    "conditions": ["u(t=0) = exp(i*x)"],
}

# u = x, which tells the axes apart
RAMP = {
    "equations": ["lap(u) = 0"],
    "domain": {"x": [0, 2], "y": [0, 1]},
    "conditions": ["u = x on boundary"],
}

# u = x y
TRIANGLE = {
    "equations": ["lap(u) = 0"],
    "mesh": {"polygon": [[0, 0], [1, 0], [0, 1]], "size": 0.3},
    "conditions": ["u = x*y on boundary"],
    "method": {"space": "fem2"},
}

# u = exp(-t) cos(z)
CUBE = {
    "equations": ["u_t = lap(u)"],
    "domain": {"x": [0, "2*pi"], "y": [0, "2*pi"], "z": [0, "2*pi"], "t": [0, 1]},
    "periodic": ["x", "y", "z"],
    "conditions": ["u(t=0) = cos(z)"],
    "method": {"points": 8},
}

STUDY = DECAY | {
    "method": {"stepper": "heun"},
    "exact": {"y": "exp(-t)"},
    "refine": {"dt": [0.01, 0.005, 0.0025]},
}
CHECK = {"kind": "check", "exact": 0, "runs": [{"h": h, "value": h**3} for h in (0.1, 0.4, 0.2)]}
SWEEP = DECAY | {"equations": ["y' = -a*y"], "sweep": {"a": [1, 2, 3]}, "report": {"end": "y"}}
REGION = {"kind": "stability", "method": {"stepper": "euler"}}
SPECTRUM = {"kind": "eigen", "matrix": [[0, 2], [-2, 0]], "count": 2}

# u = -x0 along x = x0 (1 - t)
FAN = {
    "kind": "characteristics",
    "equations": "u_t + u*u_x = 0",
    "domain": {"x": [-1, 1], "t": [0, 0.5]},
    "conditions": "u(t=0) = -x",
}

HOSTILE = "</title><script>alert(1)</script><img src=x onerror=alert(1)> & \"'\x01\r\nX-Evil: 1"
