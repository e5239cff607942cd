# `make` builds everything; `make test` runs the tests. Both first set up .venv from the lock file.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --require-hashes --no-deps -r
NEEDED := The lock file covers Python 3.11 to 3.13. Name one, as in: make PYTHON=python3.13

.PHONY: all examples test test-generated test-lowest lint verify bench test-cluster lock graph finding

all: .venv/installed
	$(BIN)/python -m snakemake --cores all

# A project of their own, so that they touch none of the three papers' results.
examples: .venv/installed
	mkdir -p build/examples/config
	cp config/config.yaml build/examples/config
	ln -sfn ../../../examples build/examples/config/papers
	$(BIN)/python -m snakemake --cores all --directory build/examples

test: .venv/installed
	$(BIN)/python -m pytest -n auto --dist worksteal

test-generated: .venv/installed
	PYTHONPATH=tests $(BIN)/python tests/audit/test_generated.py

test-lowest: .venv/lowest/installed
	.venv/lowest/bin/python -m pytest -n auto --dist worksteal

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/python -m snakemake --lint

verify: .venv/installed
	$(BIN)/python -m epiaudit verify

bench: .venv/installed .venv/bench
	$(BIN)/python benchmarks/run.py

test-cluster: .venv/slurm/installed
	tests/cluster/run.sh

.venv/installed: locks/main.txt pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14) and "$(NEEDED)")'
	$(PYTHON) -m venv .venv
	$(INSTALL) locks/main.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q src  # as pip does for a wheel
	touch $@

# The oldest release of each dependency that pyproject.toml allows. Those have wheels for 3.11.
.venv/lowest/installed: locks/lowest.txt
	$(PYTHON) -m venv .venv/lowest
	.venv/lowest/bin/python -m pip install --quiet --no-deps -r $<
	.venv/lowest/bin/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

# Apart from the rest, as with Slurm's plugin every start of Snakemake imports pandas.
.venv/slurm/installed: locks/cluster.txt
	$(PYTHON) -m venv .venv/slurm
	.venv/slurm/bin/python -m pip install --quiet --require-hashes --no-deps -r $<
	touch $@

.venv/bench: locks/bench.txt .venv/installed
	$(INSTALL) $<
	touch $@

# For maintainers: these two need uv and Graphviz.
COMPILE := uv pip compile --quiet --universal --python-version 3.11 --generate-hashes --no-header --no-annotate
lock:
	$(COMPILE) pyproject.toml --group dev -o locks/main.txt
	$(COMPILE) --group bench -c locks/main.txt -o locks/bench.txt
	$(COMPILE) pyproject.toml --extra cluster -c locks/main.txt -o locks/cluster.txt
	uv pip compile --quiet --python-version 3.11 --no-header --no-annotate pyproject.toml --group test \
		--resolution lowest-direct -o locks/lowest.txt

graph: .venv/installed
	$(BIN)/python -m snakemake --rulegraph | dot -Tsvg > docs/rulegraph.svg

# The picture in the README.
finding: all
	$(BIN)/python docs/finding.py
