"""The kinds of figure and table that a paper can ask for, and the keys of each.

A kind is a subclass of `Analysis` with a `name`, which enters it in `KINDS`. It sits in the module
of its family here, and its `runs_in` names its function in `epiaudit.results`.
"""

# The families are in the order in which messages and schemas list the kinds.
# ruff: noqa: F403, I001
from epiaudit.paper.kinds.base import *
from epiaudit.paper.kinds.courses import *
from epiaudit.paper.kinds.elasticities import *
from epiaudit.paper.kinds.sweeps import *
from epiaudit.paper.kinds.steady_states import *
from epiaudit.paper.kinds.controls import *
from epiaudit.paper.kinds.optimal import *
from epiaudit.paper.kinds.fits import *
from epiaudit.paper.kinds.chance import *
from epiaudit.paper.kinds.uncertainty import *
from epiaudit.paper.kinds.ages import *
from epiaudit.paper.kinds.structure import *
