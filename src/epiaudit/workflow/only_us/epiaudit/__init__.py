"""Stands in for the epiaudit that this folder is in, and loads it.

Jobs get `only_us` on PYTHONPATH. The folder that really holds epiaudit is often site-packages,
which would override every library in a job's own environment.
"""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

spec = spec_from_file_location("epiaudit", Path(__file__).resolve().parents[3] / "__init__.py")
sys.modules["epiaudit"] = module_from_spec(spec)
spec.loader.exec_module(sys.modules["epiaudit"])
