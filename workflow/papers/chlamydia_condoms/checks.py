"""The paper's remarks on the shapes of its curves, each with the criterion that we hold it to."""

import pandas as pd

from epiaudit.audit.case import Case, Finding


def theta(case: Case, figure: str) -> pd.DataFrame:
    """The chance of extinction in a figure: a row for each delta, a column for each k."""
    return case.table(figure).pivot(index="delta", columns="k", values="theta")


def sexes_converge(case: Case) -> Finding:
    """Whether each class of males ends Figure 1 level with that of females."""
    last = case.table("figure_01").iloc[-1]
    gap = max(abs(last[f"{name}_m"] / last[f"{name}_f"] - 1) for name in "SIR")
    criterion = "At the figure's last time, each class must be within 1% of its counterpart."
    return Finding(gap < 0.01, f"they differ by at most {gap:.4%}", criterion)


def dies_out_in_seven_or_eight_years(case: Case) -> Finding:
    """Whether the last time in Figure 2 with half a case or more rounds to 7 or 8 years."""
    table = case.table("figure_02")
    gone = table["t"][table["I"] >= 0.5].max()
    criterion = (
        "The infected must round to nobody from a time that itself rounds to seven or eight years."
    )
    return Finding(6.5 <= gone < 8.5, f"under half a case from year {gone:.1f}", criterion)


def theta_is_a_lower_bound(case: Case) -> Finding:
    """Whether the paper's chance of extinction is nowhere above that of Model II."""
    table = case.table("extinction").pivot(
        index=["panel", "delta"], columns="case", values="branching"
    )
    margin = table["Model II"] - table["the paper's process"]
    computed = f"Model II's chance is higher by {margin.min():.3f} to {margin.max():.3f}"
    criterion = (
        r"At every point of the figure, Model II's branching process must give at least $\theta$."
    )
    return Finding(margin.min() >= 0, computed, criterion)


def theta_rises_with_delta(case: Case) -> Finding:
    """Whether every curve of Figure 9 rises at every step in delta."""
    steps = theta(case, "figure_09").diff().iloc[1:]
    computed = f"it rises at {(steps > 0).sum().sum()} of {steps.size} steps"
    return Finding(
        (steps > 0).all().all(), computed, r"It must rise at every step in $\delta$, for every $k$."
    )


def theta_falls_with_k(case: Case) -> Finding:
    """Whether, at every delta in Figure 9, theta falls from each k to the next."""
    steps = theta(case, "figure_09").T.diff().iloc[1:]
    computed = f"it falls at {(steps < 0).sum().sum()} of {steps.size} steps"
    return Finding(
        (steps < 0).all().all(), computed, r"It must fall at every step in $k$, for every $\delta$."
    )


def theta_plateau(case: Case) -> Finding:
    """Whether every curve of Figure 11 is nearly flat for large delta."""
    late = theta(case, "figure_11").loc[40:]
    rise = (late.max() / late.min() - 1).max()
    criterion = r"From $\delta = 40$ on, it must change by under 5%, for every $k$."
    return Finding(rise < 0.05, f"it changes by {rise:.1%}", criterion)
