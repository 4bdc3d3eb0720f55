"""The models of wave.toml and spots.toml in py-pde, on the same meshes.

    pip install py-pde
    python pypde_models.py wave|spots

It prints the final mass, and then the median seconds of a solve. Compiling, which takes far longer,
is left out. Each model has the method that is quickest for it, with nearly the longest stable step.
"""

import os
import statistics
import sys
import time
from dataclasses import dataclass

# At these sizes py-pde is slower with a second thread.
os.environ.setdefault("NUMBA_NUM_THREADS", "1")

import pde

END = 10.0
ROUNDS = 7


@dataclass
class Model:
    cells: int
    steps: int
    method: type
    rates: dict[str, str]
    starts: list[str]


MODELS = {
    "wave": Model(
        cells=256,
        steps=625,
        method=pde.RungeKuttaSolver,
        rates={"c": "0.02 * laplace(c) + c * (1 - c)"},
        starts=["0.5 * exp(-4 * ((x - 4)**2 + (y - 4)**2))"],
    ),
    "spots": Model(
        cells=128,
        steps=11_000,
        method=pde.EulerSolver,
        rates={
            "c": "0.05 * laplace(c) + 4 * (0.1 - c + c**2 * s)",
            "s": "laplace(s) + 4 * (0.9 - c**2 * s)",
        },
        starts=["1 + 0.2 * exp(-2 * ((x - 3)**2 + (y - 3.5)**2))", "0.9"],
    ),
}


def measure(model: Model) -> None:
    box = pde.CartesianGrid([(0, 8), (0, 8)], model.cells)
    fields = [pde.ScalarField.from_expression(box, start) for start in model.starts]
    initial = pde.FieldCollection(fields) if len(fields) > 1 else fields[0]
    solver = model.method(pde.PDE(model.rates), adaptive=False)
    stepper = solver.make_stepper(initial, END / model.steps)
    seconds = []
    for _ in range(1 + ROUNDS):
        state = initial.copy()
        began = time.perf_counter()
        stepper(state, 0, END)
        seconds.append(time.perf_counter() - began)
    print((state[-1] if len(fields) > 1 else state).integral)
    print(statistics.median(seconds[1:]))


if __name__ == "__main__":
    measure(MODELS[sys.argv[1]])
