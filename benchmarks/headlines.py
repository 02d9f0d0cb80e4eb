"""The comparisons with peers that the manual shows, losses included, and their figure."""

from __future__ import annotations

import io
from pathlib import Path

from harness import Row

#: The problem and the peer as users read them, and how the row's `work` and `against` begin.
HEADLINES = (
    ("split feasibility in L², 32 nodes", "ODL", "sfp-active to", "ODL"),
    ("split feasibility in L², 32 nodes", "CVXPY", "sfp-active to", "CVXPY"),
    ("split feasibility in L², 32 nodes", "Clarabel alone", "sfp-active to", "Clarabel"),
    ("growth rate of CO₂, 2,225 samples", "CVXPY", "CO₂", "CVXPY"),
    ("a tube around a sine, 10⁵ unknowns", "CVXPY", "tube, n = 10⁵", "CVXPY"),
    ("TV denoising, 10⁵ unknowns", "CVXPY", "TV denoising, n = 10⁵", "CVXPY"),
    ("TV differentiation, 10⁵ unknowns", "CVXPY", "TV differentiation, n = 10⁵", "CVXPY"),
    ("Poisson control, 256² cells", "SciPy's L-BFGS-B", "Poisson control", "SciPy"),
    ("LASSO, 1,000 × 10,000, copy=False", "the best coordinate descent", "LASSO 1,000×10,000 in F", "skglm"),
    ("deblurring by total variation, 512²", "PyProximal", "deblur 512×512, total", "PyProximal"),
    ("deblurring by wavelets, 512²", "PyProximal", "deblur 512×512, wavelets", "PyProximal"),
    ("one Okeke–Bello step, 32 nodes", "a bare NumPy loop", "one Okeke–Bello step", "a bare"),
    ("reading 2,000,000 rows", "pandas", "a table of 2,000,000", "pandas"),
)


def chosen_rows(rows: list[Row]) -> list[tuple[str, str, Row]]:
    """From the largest gain to the largest loss. Where several rows match, the worst for us is taken."""
    chosen = []
    for problem, peer, work, against in HEADLINES:
        timed = [row for row in rows if row.unit == "s" and row.against.startswith(against)]
        chosen.append((problem, peer, min((row for row in timed if row.work.startswith(work)), key=gain)))
    return sorted(chosen, key=lambda headline: -gain(headline[2]))


def gain(row: Row) -> float:
    return row.theirs / row.ours


def draw(headlines: list[tuple[str, str, Row]], path: Path) -> None:
    from matplotlib.figure import Figure
    from PIL import Image

    figure = Figure(figsize=(8.5, 0.9 + 0.42 * len(headlines)), layout="constrained")
    axes, gains = figure.subplots(), [gain(row) for _, _, row in headlines]
    for place, ratio in enumerate(gains):
        factor, word, colour = (
            (ratio, "faster", "#0072B2") if ratio >= 1 else (1 / ratio, "slower", "#D55E00")
        )
        axes.barh(place, ratio - 1, left=1, height=0.6, color=colour)
        label = f" {factor:,.{0 if factor >= 10 else 1}f} times {word}"
        axes.text(max(ratio, 1), place, label, va="center", fontsize=9)
    axes.axvline(1, color="grey", linewidth=0.8)
    axes.set_yticks(
        range(len(gains)), [f"{problem}\nagainst {peer}" for problem, peer, _ in headlines], fontsize=9
    )
    axes.set(xscale="log", xlim=(min(gains) / 1.5, 12 * max(gains)), ylim=(len(gains) - 0.5, -0.5))
    axes.set_xlabel("the peer's time divided by ours")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(drawn := io.BytesIO(), format="png", dpi=100)
    Image.open(drawn).convert("RGB").quantize(64).save(path, optimize=True)
