"""Stands in for the epiaudit that this folder is in, and loads it.

Jobs get `only_us` on PYTHONPATH. The folder that really holds epiaudit is often site-packages,
which would override every library in a job's own environment.
"""

import os
import sys
from importlib.util import module_from_spec, spec_from_file_location

# Without pathlib, whose import would double the time that each job takes to start.
package = os.path.normpath(os.path.join(os.path.realpath(__file__), *[os.pardir] * 4))
spec = spec_from_file_location("epiaudit", os.path.join(package, "__init__.py"))
sys.modules["epiaudit"] = module_from_spec(spec)
spec.loader.exec_module(sys.modules["epiaudit"])
