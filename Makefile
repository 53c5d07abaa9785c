PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements.lock
STUDIES := config/config.yaml config/paper-rectangle.yaml config/paper-rings.yaml

.PHONY: run test lint promises bench

run: .venv/installed
	$(BIN)/pccs run $(STUDIES)

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

promises: .venv/installed
	$(BIN)/python scripts/check_promises.py

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks.optimizers
	$(BIN)/python -m benchmarks.objectives
	$(BIN)/python -m benchmarks.release
	$(BIN)/python -m benchmarks.envelopes
	$(BIN)/python -m benchmarks.consistency
	$(BIN)/python -m benchmarks.modes
	$(BIN)/python -m benchmarks.operators
	$(BIN)/python -m benchmarks.scaling
	$(BIN)/python -m benchmarks.thinning
	$(BIN)/python -m benchmarks.coupling
	$(BIN)/python -m benchmarks.sweeps

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	"pccs needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.lock | $(BIN)/pip
	@echo "Installing pccs in .venv"
	@$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml requirements.lock | $(BIN)/pip
	@echo "Installing pccs and its development tools in .venv"
	@$(INSTALL) --editable '.[dev,slurm]'
	@touch .venv/installed $@
