PYTHON ?= python3
VENV ?= .venv
MODEL ?= examples/bakery.mps
BIN := $(VENV)/bin

.PHONY: run test lint netlib bench papers build dist check-install clean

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

papers: build $(VENV)/dev-tools
	$(BIN)/penaltysolve netlib fetch
	$(BIN)/python -m benchmarks.papers $(ARGS)

# Compiles only the kernels that changed. The bytecode speeds up each start where Python may not
# write it itself.
build: $(VENV)/installed
	$(BIN)/python setup.py --quiet build_ext --inplace
	$(BIN)/python -m compileall -q penaltysolve

dist: $(VENV)/dev-tools
	$(BIN)/python -m build

check-install:
	PYTHON=$(PYTHON) packaging/check-install.sh $(ARGS)

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet "setuptools>=77" "cython>=3.1"
	@echo "Compiling the kernels, which takes a few minutes the first time."
	$(BIN)/pip install --quiet --no-build-isolation --editable .
	touch $@

$(VENV)/dev-tools: $(VENV)/installed
	$(BIN)/pip install --quiet --no-build-isolation --editable ".[dev]"
	touch $@

clean:
	rm -rf build dist *.egg-info
	find penaltysolve -name '*.so' -delete
