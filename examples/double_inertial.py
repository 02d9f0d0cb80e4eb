"""A paper's experiment in L²[0, 1]. `python double_inertial.py FOLDER` writes table.tex and steps.pdf."""

import sys
from dataclasses import dataclass
from pathlib import Path

import hilbertsplit as hs

STEP = hs.Adaptive(0.1, mu=0.5, growth="1/(n+1)^1.1")


@dataclass(frozen=True)
class DoubleInertial(hs.Method):
    """Subgradient extragradient from the inertial point w, then S, then a mean with the inertial point z."""

    step: object = STEP
    inertia: object = 0.3
    second_inertia: object = 0.1
    relaxation: float = 0.8
    covers_pseudomonotone = True

    def iterate(self, p, x):
        trial = hs.step_rule(self.step, p).start(p)
        to_w, to_z = (hs.inertia_rule(each).start(p) for each in (self.inertia, self.second_inertia))
        while True:
            w, Aw, y, Ay, step = trial(to_w(x))
            normal, v = w - step * Aw - y, w - step * Ay
            if (length := p.H.norm(normal)) > 1e-13 * p.H.norm(y):  # else it is only rounding
                v = v - (max(p.H.inner(normal, v - y), 0) / length**2) * normal
            x = (1 - self.relaxation) * to_z(x) + self.relaxation * p.S(v)
            yield x


# A is pseudomonotone, and S is nonexpansive. The one solution on the unit ball is √3 t, which S fixes.
H = hs.L2(0, 1, n=32)
t = H.element("t")
A = hs.Map(H, lambda x: (x - 2 * t) / (1 + H.inner(x, x)), pseudomonotone=True)
problem = hs.CommonSolution(hs.VariationalInequality(H, A, hs.Ball(H, 0, 1)), lambda x: 3 * t * H.inner(t, x))
methods = {
    "Double inertial": DoubleInertial(),
    "Extragradient": hs.Extragradient(step=STEP),
    "Subgradient extragradient": hs.SubgradientExtragradient(step=STEP),
    "Inertial Tseng": hs.Tseng(step=STEP, inertia=0.15),
}
starts = ["t^2", "e^t", "sin(2t)", "10 cos(t)"]
case = hs.Case(problem, "unit ball", exact="sqrt(3) t", unique=True)
study = hs.compare(case, methods, starts=starts, stop="step < 1e-6", tol=0, repeats=3)

out = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
out.mkdir(parents=True, exist_ok=True)
caption = hs.Latex("Steps and times on the unit ball of $L^2[0, 1]$")
(out / "table.tex").write_text(study.pivot().to_latex(caption, label="tab:ball"), encoding="utf-8")
study.plot(y="step", xscale="linear").savefig(out / "steps.pdf")
