# Each target makes .venv and installs what it needs there. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test test-long crosscheck lint benchmark

demo: $(VENV)/.installed
	$(BIN)/distortion-lab analyze example:town

test: $(VENV)/.installed-test
	$(BIN)/python -m pytest -n auto

test-long: $(VENV)/.installed-test
	$(BIN)/python -m pytest -n auto -m long

crosscheck: $(VENV)/.installed-test $(VENV)/.installed-crosscheck
	$(BIN)/python -m pytest -m crosscheck

lint: $(VENV)/.installed-test $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/.installed
	$(BIN)/python -m benchmarks

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
