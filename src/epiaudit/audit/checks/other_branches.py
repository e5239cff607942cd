"""A formula for "the" endemic point may be about one that is not the stable one."""

import numpy as np

from epiaudit.analysis.quantities.values import Quantities
from epiaudit.audit.case import Case
from epiaudit.audit.checks.identities import all_agree
from epiaudit.audit.fairness.meanings import Version
from epiaudit.audit.fairness.region import Region

DRAWS = 48  # round parameter sets at which the equilibria are found
OFF_ROUND = (0.98, 0.99)  # the range of the factors that move each value off its round one


def at_another_endemic_point(version: Version) -> Version | None:
    """The statement about an endemic point at which its values agree, if there is one."""
    if "endemic" not in version.calls:
        return None
    case, rng = version.case, np.random.default_rng(0)
    region = Region(case, version.trees)
    trial, own_state = case.formulas.endemic_branch
    columns, own_support = region.round_points(DRAWS, trial.values), np.array(own_state) > 0
    if not region.contains(columns).any():
        return None
    # Round values may agree by coincidence, as when two rates are equal.
    scope = region.scope({n: x * rng.uniform(*OFF_ROUND, len(x)) for n, x in columns.items()})
    for index in range(max(len(found.states) for found in scope.equilibria)):
        agree = scope.choosing(index).estimate(all_agree(version.groups)).holds
        for row in (np.flatnonzero(agree) % len(scope.equilibria)).tolist():
            found = scope.equilibria[row]
            # On its own branch, a wrong formula can be right to many digits at extreme values.
            is_own = found.endemic.sum() == 1 and ((found.states[index] > 0) == own_support).all()
            if found.endemic[index] and scope.batch.usable[row] and not is_own:
                return version._replace(case=on_branch(case, scope, row, index))
    return None


def on_branch(case: Case, scope: Quantities, row: int, index: int) -> Case:
    """The case in which endemic() is the equilibrium with that index at that row of the scope."""
    model, found = case.model, scope.equilibria[row]
    values = {name: scope.of(name)[row] for name in scope.columns if name in model.values}
    levels = dict(zip(model.compartments, found.states[index], strict=True))
    absent = [name for name in model.infected if levels[name] == 0]
    if not found.endemic[index]:
        words = "at a disease-free equilibrium"
    elif absent:
        words = f"at the endemic point without {' or '.join(absent)}"
    else:
        words = f"at an endemic point that can be {'' if found.stable[index] else 'un'}stable"
    return case.assuming(words, chosen_endemic=(model.override(values), tuple(levels.values())))
