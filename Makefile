# Each target sets up what it needs in .venv. Python 3.11 or later is required.
# Another Python gets a folder of its own: `make test PYTHON=python3.13` uses .venv-3.13.
ifdef PYTHON
INTERPRETER := $(or $(shell .ci/find-python "$(PYTHON)"),$(error PYTHON must name an installed Python))
VENV := .venv-$(shell "$(INTERPRETER)" -c 'import sys; print(*sys.version_info[:2], sep=".")')
else
INTERPRETER := python3
VENV := .venv
endif
BIN := $(VENV)/bin
SEEDS ?= 12
CASES ?= cases/texas
SYSTEMS ?= $(wildcard ../shared/cases)
NETWORKS ?= $(wildcard ../shared/data/networks)
GENX ?= $(wildcard ../shared/data/genx ../shared/data/wecc_2035)

.PHONY: texas test seeds lint docs regression paper bench

texas: $(VENV)/installed
	$(BIN)/capexp solve cases/texas/case.yaml --out results/texas

test: $(VENV)/installed-dev
	$(BIN)/pytest -n auto --dist worksteal

# The tests that read CAPEXP_TEST_SEEDS.
seeds: $(VENV)/installed-dev
	CAPEXP_TEST_SEEDS=$(SEEDS) $(BIN)/pytest -n auto --dist worksteal $(shell grep -rl --include="*.py" CAPEXP_TEST_SEEDS tests)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The reference pages that follow from declarations in the source.
docs: $(VENV)/installed
	$(BIN)/python docs/generate.py

regression: texas
	$(BIN)/capexp compare cases/texas/recorded results/texas

paper: $(VENV)/installed
	$(BIN)/python -m benchmarks.paper results/paper

bench: $(VENV)/installed-bench
	$(BIN)/python -m benchmarks.speed $(CASES) $(PARTS) $(if $(SYSTEMS),--systems $(SYSTEMS)) \
		$(if $(NETWORKS),--networks $(NETWORKS)) $(addprefix --genx ,$(GENX))

$(BIN)/python:
	"$(INTERPRETER)" -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@ $(VENV)/installed
