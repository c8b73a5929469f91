"""The paper's Figs. 5-7, for its scheme 1, on Greensboro's typical year and a synthetic load."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from benchmarks.common import RENEWABLES, paper_cases, problem_of
from gridforage.core.answers import sizing
from gridforage.core.search.record import Record
from gridforage.core.search.solver import search
from gridforage.core.search.space import survey

OUT = Path(__file__).parents[1] / "docs/images/paper-figures.png"
METHODS = {
    "ga": ("GA", "#009E73", ":"),
    "plain-bfa": ("plain BFA", "#E69F00", "--"),
    "bfa": ("improved BFA", "#0072B2", "-"),
}
SEEDS = range(20)


def main() -> None:
    case = paper_cases(use=RENEWABLES)[1]
    result, problem = sizing.size(case), problem_of(case)
    figure, (shed, frontier, convergence) = plt.subplots(1, 3, figsize=(13, 3.8), layout="constrained")

    shed.plot(sizing.hourly_dispatch(result, case.years)["unserved_kw"], color="#D55E00", linewidth=1)
    shed.set(title="Fig. 5: when load is shed", xlabel="Hour of the year", ylabel="Unserved energy, kWh")

    points = sizing.frontier(case, [0, 0.0005, 0.001, 0.002, 0.005, 0.01, 0.015, 0.02, 0.03])
    frontier.plot([100 * p.max_lpsp for p in points], [p.annual_cost / 1e6 for p in points], "o-", color="#0072B2")
    frontier.set(title="Fig. 6: the cost of reliability", xlabel="LPSP limit, %", ylabel="Annual cost, million USD")
    print("Fig. 6:", {point.max_lpsp: round(point.annual_cost) for point in points})

    space, counts = survey(problem, Record(problem)), np.arange(20, 1400, 10)
    for method, (label, colour, dashes) in METHODS.items():
        curves = [search(problem, space, method, seed).curve for seed in SEEDS]
        best = [[min((cost for at, cost in curve if at <= n), default=np.inf) for n in counts] for curve in curves]
        gap = 100 * (np.median(best, axis=0) / result.annual_cost - 1)
        convergence.plot(counts, gap, dashes, color=colour, label=label)
        print(f"Fig. 7, {label}: within 1% after {counts[gap <= 1][:1]} evaluations, {gap[-1]:.4f}% at the end")
    convergence.set(title="Fig. 7: convergence, median of 20 seeds", xlabel="Designs simulated", yscale="log")
    convergence.set(ylabel="Cost above the proved optimum, %", ylim=(1e-3, 100))
    convergence.legend(frameon=False)

    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(OUT, dpi=100, metadata={"Software": None})
    print(f"Wrote {OUT}")


if __name__ == "__main__":
    main()
