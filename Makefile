PYTHON ?= python3
BIN := .venv/bin
PACKAGES := core models datasets estimation equilibria optimal_control simulation analysis reports cli
# A strict editable install links each file, so it is redone when a folder's contents change.
LAYOUT := pyproject.toml $(shell find $(PACKAGES) -type d -not -name __pycache__)
PIP := -m pip install --quiet --config-settings editable_mode=strict
INSTALL := $(BIN)/python $(PIP) --editable
PYTEST := pytest --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-lowest test-install lint bench

demo: .venv/.installed
	$(BIN)/fishecon analyze anchovy --out demo/anchovy
	$(BIN)/fishecon equilibrium blanes --concept nash --out demo/blanes-nash
	$(BIN)/fishecon equilibrium blanes --concept equal-effort --out demo/blanes-equal-effort
	$(BIN)/fishecon equilibrium blanes --concept centralized --out demo/blanes-centralized
	@echo "Open demo/anchovy/report.html in a browser. The Blanes reports are beside it."

test: .venv/.installed-test
	$(BIN)/$(PYTEST)

# The same tests, with each dependency at the lowest version that pyproject.toml declares.
test-lowest: .venv-lowest/.installed
	.venv-lowest/bin/$(PYTEST)

# A wheel and a git URL, each in a clean environment, run every command from another folder.
test-install: .venv/.installed-test
	FISHECON_TEST_INSTALL=all $(BIN)/$(PYTEST) tests/test_install.py

lint: .venv/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --package fishecon
	$(BIN)/mypy --no-namespace-packages benchmarks

# BENCH takes names and flags, as in: make bench BENCH="games policy"
bench: .venv/.installed-bench
	@$(BIN)/python benchmarks/run.py $(BENCH)

$(BIN)/python .venv-lowest/bin/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fishecon needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv $(@:/bin/python=)

.venv/.installed: $(LAYOUT) | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/.installed-%: $(LAYOUT) | $(BIN)/python
	$(INSTALL) '.[$*]'
	@touch $@ .venv/.installed

.venv-lowest/.installed: $(LAYOUT) tests/support/lowest_versions.py | .venv-lowest/bin/python
	.venv-lowest/bin/python tests/support/lowest_versions.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/python $(PIP) --constraint .venv-lowest/constraints.txt --editable '.[test]'
	@touch $@
