PYTHON ?= python3
VENV ?= .venv
OUT ?= out
SITE ?= site
BIN := $(VENV)/bin
# The linters have an environment of their own, so that they run while the tests' one is being installed.
LINT := $(VENV)-lint

# Each test process would otherwise compile NumPy, SciPy and the rest again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint suite notebooks outputs docs bench survey lowest

run: $(VENV)/has-base
	$(BIN)/python examples/sfp_experiment.py $(OUT)

test:
	@$(MAKE) --no-print-directory --jobs 2 lint suite

lint:
	@$(MAKE) --no-print-directory VENV=$(LINT) $(LINT)/has-lint
	$(LINT)/bin/ruff check .
	$(LINT)/bin/ruff format --check .
	$(LINT)/bin/lint-imports
	$(LINT)/bin/mypy
	$(LINT)/bin/python docs/types_of_examples.py

suite: $(VENV)/has-test
	$(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal

notebooks: $(VENV)/has-notebooks
	$(BIN)/python notebooks/run.py

# PAGES=docs/lasso.md rewrites one page.
outputs: $(VENV)/has-test
	$(BIN)/python docs/outputs.py $(PAGES)

docs: $(VENV)/has-docs
	$(BIN)/sphinx-build -q -W -b html docs $(SITE)

bench: $(VENV)/has-bench
	$(BIN)/python benchmarks/run.py

# TESTS=tests/files runs a part of the suite.
lowest:
	$(PYTHON) tests/lowest.py $(VENV)-lowest $(TESTS)

survey: $(VENV)/has-base
	$(BIN)/python survey/status.py
	$(BIN)/python survey/bounds.py
	$(BIN)/python survey/noise.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# has-NAME marks that the extra NAME is installed. Compiling every file in advance would double the time.
$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".$(if $(filter base,$*),,[$*])"
	@touch $@
