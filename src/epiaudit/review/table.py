"""The review of all a paper's models, as one table."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from epiaudit.paper.paper import Paper
from epiaudit.review.run import review_model
from epiaudit.review.scenarios import FOUND, UNEXAMINED, Subject, subjects

COLUMNS = ["model", "id", "outcome", "about", "text", "scenarios"]


def review_table(paper: Paper) -> pd.DataFrame:
    """A row for each finding, and for each thing that could not be examined.

    What holds in several scenarios has one row, with the numbers of the first.
    """
    return pd.DataFrame([row for each in subjects(paper) for row in _rows(each)], columns=COLUMNS)


def _rows(subject: Subject) -> Iterator[tuple[str, ...]]:
    texts: dict[tuple[str, str, str, object], dict[str, str]] = {}  # each by the scenario
    for label, model in subject.versions.items():
        findings, gaps = review_model(model, observed=subject.observed)
        seen: Counter[tuple[str, str]] = Counter()
        for rule, about, evidence in findings:
            seen[rule, about] += 1
            texts.setdefault((rule, FOUND, about, seen[rule, about]), {})[label] = evidence
        for rule, reason in gaps:
            texts.setdefault((rule, UNEXAMINED, "", reason), {})[label] = reason
    for (rule, outcome, about, _), own in texts.items():
        # A scenario that gives a tied parameter a number may leave another without a use.
        if (rule, outcome) != ("unused", FOUND) or len(own) == len(subject.versions):
            yield subject.key, rule, outcome, about, next(iter(own.values())), "; ".join(own)
