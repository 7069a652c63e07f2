PYTHON ?= python3
VENV ?= .venv
MODEL ?= examples/bakery.mps
BIN := $(VENV)/bin

.PHONY: run test lint netlib bench build clean

run: build
	$(BIN)/penaltysolve $(MODEL)

test: build $(VENV)/dev-tools
	$(BIN)/pytest

lint: $(VENV)/dev-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

netlib: build
	$(BIN)/penaltysolve netlib fetch
	$(BIN)/penaltysolve netlib run

bench: build $(VENV)/dev-tools
	$(BIN)/python -m benchmarks $(ARGS)

# Compiles only the kernels that changed.
build: $(VENV)/installed
	$(BIN)/python setup.py --quiet build_ext --inplace

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet "setuptools>=77" "cython>=3.1"
	$(BIN)/python setup.py --quiet build_ext --inplace
	$(BIN)/pip install --quiet --no-build-isolation --editable .
	touch $@

$(VENV)/dev-tools: $(VENV)/installed
	$(BIN)/pip install --quiet --no-build-isolation --editable ".[dev]"
	touch $@

clean:
	rm -rf build dist *.egg-info
	find penaltysolve -name '*.so' -delete
