PYTHON ?= python3
VENV ?= .venv
MODEL ?= examples/bakery.mps
BIN := $(VENV)/bin
# A kernel that cannot raise only reports a failed invariant, so the checked build makes that fatal.
STRICT := $(if $(PENALTYSOLVE_CHECKED),-W error::pytest.PytestUnraisableExceptionWarning)

.PHONY: run test lint hooks fetch netlib bench papers build dist check-install clean

run: build
	$(BIN)/penaltysolve $(MODEL)

test: build $(VENV)/dev-tools
	$(BIN)/pytest --numprocesses auto --dist worksteal $(STRICT) $(ARGS)

lint: $(VENV)/dev-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

hooks: $(VENV)/dev-tools
	$(BIN)/pre-commit install

fetch: build
	$(BIN)/penaltysolve netlib fetch

netlib: fetch
	$(BIN)/penaltysolve netlib run

bench: build $(VENV)/dev-tools
	$(BIN)/python -m benchmarks $(ARGS)

papers: fetch $(VENV)/dev-tools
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

# Most files of these packages are never imported, so pip does not compile them.
$(VENV)/dev-tools: $(VENV)/installed
	$(BIN)/pip install --quiet --no-compile --no-build-isolation --editable ".[dev]"
	$(BIN)/python tests/interfaces/other_python/prepare.py
	touch $@

clean:
	rm -rf build dist *.egg-info
	find penaltysolve -name '*.so' -delete
