PYTHON ?= python3
BIN := .venv/bin
PACKAGES := core models datasets estimation equilibria optimal_control simulation analysis reports cli
# A strict editable install links each file, so it is redone when a folder's contents change.
LAYOUT := pyproject.toml $(PACKAGES) analysis/papers datasets/data reports/templates
BENCHMARKS := fitting games policy policy_scaling fleet_simulation closed_loop batch simulation_study
INSTALL := $(BIN)/python -m pip install --quiet --config-settings editable_mode=strict --editable

.PHONY: demo test lint bench

demo: .venv/.installed
	$(BIN)/fishecon analyze anchovy --out demo/anchovy
	$(BIN)/fishecon equilibrium blanes --concept nash --out demo/blanes-nash
	$(BIN)/fishecon equilibrium blanes --concept equal-effort --out demo/blanes-equal-effort
	$(BIN)/fishecon equilibrium blanes --concept centralized --out demo/blanes-centralized
	@echo "Open demo/anchovy/report.html in a browser. The Blanes reports are beside it."

test: .venv/.installed-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy $(PACKAGES) benchmarks

bench: .venv/.installed-bench
	set -e; for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py $(BENCH); echo; done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fishecon needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.installed: $(LAYOUT) | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/.installed-%: $(LAYOUT) | $(BIN)/python
	$(INSTALL) '.[$*]'
	@touch $@ .venv/.installed
