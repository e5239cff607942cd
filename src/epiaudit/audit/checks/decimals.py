"""Formulas that are printed with rounded numbers, such as 0.333*beta or a matrix of them."""

import re
from contextlib import suppress
from dataclasses import replace

from epiaudit.audit.case import Finding
from epiaudit.audit.checks.identities import all_agree, in_place_of
from epiaudit.audit.fairness.meanings import Version
from epiaudit.audit.fairness.region import Region
from epiaudit.errors import SolverError, Undefined
from epiaudit.model.language.syntax import parse
from epiaudit.model.scope import parameters_in
from epiaudit.paper.printed import Printed, is_plain_number, read_printed

DECIMAL = re.compile(r"(?<![\w.^])\d*\.\d+(?:[eE][-+]?\d+)?(?!\s?%)")
ROUNDED_DIGITS = range(2, 8)  # in a formula, a decimal with fewer, like 0.5, or with more is exact
DRAWS = 24  # round parameter sets at which the formulas are compared
ROUNDED, TRUNCATED = 0.5, 1  # how far a decimal may be off, in units of its last digit


def with_rounded_decimals(version: Version, texts: list[str]) -> Finding | None:
    """A finding if the printed entries are right once each decimal may be off in its last digit.

    A parameter that they leave out is at the paper's value, as it went into those decimals.
    """
    case, model = version.case, version.case.model
    only_numbers = all(map(is_plain_number, texts))
    decimals: dict[str, Printed] = {}

    def as_a_name(match: re.Match[str]) -> str:
        printed = read_printed(match[0])
        digits = len(str(round(printed.value / (2 * printed.half_unit))))
        if not only_numbers and digits not in ROUNDED_DIGITS:
            return match[0]
        decimals[name := f"_decimal{len(decimals)}"] = printed
        return name

    groups = [
        (in_place_of(printed, parse(text), parse(DECIMAL.sub(as_a_name, text))), derived)
        for text, (printed, derived) in zip(texts, version.groups, strict=True)
    ]
    if not decimals:
        return None
    named = set().union(*(parameters_in(case.written_out(parse(text)), model) for text in texts))
    case = case.assuming(model=model.holding(model.values.keys() - named - model.ties.keys()))
    with suppress(Undefined, SolverError):
        region = Region(case, version.trees)
        scope = region.scope(region.round_points(DRAWS))
        scope = scope.where({name: float(printed.value) for name, printed in decimals.items()})
        for units in (ROUNDED, TRUNCATED):
            errors = {name: 2 * units * float(each.half_unit) for name, each in decimals.items()}
            found = replace(scope, errors=errors).estimate(all_agree(list(groups)))
            if found.holds.any() and not found.fails.any():
                criterion = "Each printed decimal must be right to its last digit."
                finding = Finding(True, "the same to the printed digits", criterion)
                if units == ROUNDED and only_numbers:
                    return finding
                words = "rounded" if units == ROUNDED else "right to one in their last digit"
                return replace(finding, holds=False, convention=f"its decimals are {words}")
    return None
