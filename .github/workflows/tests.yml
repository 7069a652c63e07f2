# Runs .ci/run on the oldest CPython, on the newest, and in the build with bounds checks.
name: tests

on:
  push:
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  tests:
    name: ${{ matrix.name }}
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: oldest CPython, python: "3.11", checked: "" }
          - { name: newest CPython, python: "3.x", checked: "" }
          - { name: checked build, python: "3.12", checked: "1" }
    env:
      PENALTYSOLVE_CHECKED: ${{ matrix.checked }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          check-latest: true
          cache: pip
      - uses: actions/cache@v4
        with:
          path: netlib_data/*.mps
          key: netlib-${{ hashFiles('penaltysolve/netlib/optima.tsv') }}
      - run: make fetch
      - run: bash .ci/run
