"""Where papers' own Python imports the parser from. It lives in `model.language`."""

from epiaudit.model.language.syntax import COMPARISONS, Node, names_in, parse, unparse, walk

__all__ = ["COMPARISONS", "Node", "names_in", "parse", "unparse", "walk"]
