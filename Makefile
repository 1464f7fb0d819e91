# Each target sets up what it needs in .venv. Python 3.11 or later is required.
PYTHON ?= python3
BIN := .venv/bin
CASES ?= cases/texas

.PHONY: texas test lint regression paper bench

texas: .venv/installed
	$(BIN)/capexp solve cases/texas/case.yaml --out results/texas

test: .venv/installed-dev
	$(BIN)/pytest -n auto

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

regression: texas
	$(BIN)/capexp compare cases/texas/recorded results/texas

paper: .venv/installed
	$(BIN)/python -m benchmarks.paper results/paper

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks.speed $(CASES) $(PARTS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@ .venv/installed
