"""Split feasibility in L²[0, 1], with the Volterra operator (Tx)(t) = ∫₀ᵗ x(s) ds.

Find the x of least norm with ∫x ≤ 1/2 and ‖Tx − sin‖ ≤ 1/10.
`python sfp_experiment.py FOLDER` writes the figures and tables into that folder.
"""

import io
import sys
from pathlib import Path

import numpy as np

import hilbertsplit as hs

# A legacy code page has no ‖, and Windows gives one to output that goes to a file or a pipe.
if isinstance(sys.stdout, io.TextIOWrapper):
    sys.stdout.reconfigure(encoding="utf-8")

out = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
exact = hs.gallery.get("sfp-active").exact  # the solution in closed form


def sfp_active(n=32, rule="gauss"):
    H = hs.L2(0, 1, n, rule)
    problem = hs.SplitFeasibility(hs.Volterra(H), C=hs.HalfSpace(H, 1.0, 0.5), Q=hs.Ball(H, np.sin, 0.1))
    return hs.Case(problem, "sfp-active", nearest=0, exact=exact)


# 1. Solve it.
case = sfp_active()
result = hs.solve(case)
t = np.linspace(0, 1, 5)
solution = hs.Table(
    ["t", "x(t)", "exact"],
    zip(t, result.evaluate(t), exact(t), strict=True),
    title=f"The solution of least norm: {result.status}, by {result.method}",
    notes=[f"‖x‖ = {result.norm:.10f}, and the true error in L² is {result.error:.1e}."],
    formats={"t": ".2f", "x(t)": ".10f", "exact": ".10f"},
)
print(solution, end="\n\n")
solution.save(out / "solution.csv")
hs.plot(result, case).savefig(out / "solution.png", dpi=150)

# 2. Okeke and Bello's method against its two rivals and the default solver. All four have the same limit,
# but the error of the first three falls only as fast as their anchor fades.
comparison = hs.compare(case, ["okeke-bello", "tan-cho", "thong-cholamjiak", "default"], max_iter=2000)
print(comparison.table(["method", "status", "iterations", "evaluations", "seconds", "error"]), end="\n\n")
comparison.write(out)

# 3. The error on finer and finer meshes, for a rule of low order and a spectral one. The default solver
# is direct here, so we name an iterative one, whose steps do not grow with the mesh.
sizes = [4, 8, 16, 32, 64, 128]
refinement = hs.refine(sfp_active, n=sizes, rules=["midpoint", "gauss"], method="dual", tol=1e-12)
print(refinement.table(["rule", "n", "error", "order", "iterations"]), end="\n\n")
refinement.write(out)

# 4. Bounds on the error, for the iteration and the mesh together. They make no use of the exact solution.
rows = []
for method, rule, n in [
    (None, "gauss", 8),
    (None, "gauss", 16),
    (None, "midpoint", 128),
    ("okeke-bello", "gauss", 32),
]:
    case = sfp_active(n, rule)
    run = hs.solve(case, method, max_iter=1000)
    bound = hs.error_bound(run, case)
    rows.append((run.method, rule, n, run.iterations, bound.lower, run.error, bound.upper))
bounds = hs.Table(
    ["method", "rule", "n", "iterations", "lower bound", "true error", "upper bound"],
    rows,
    title="Bounds on the L² distance to the solution of the continuous problem",
    formats=dict.fromkeys(["lower bound", "true error", "upper bound"], ".3e"),
)
print(bounds, end="\n\n")
bounds.save(out / "bounds.csv")

print(f"The figures and tables are in {out.resolve()}")
