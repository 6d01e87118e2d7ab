PYTHON ?= python3
BIN := .venv/bin
INSTALL ?= $(BIN)/pip install --quiet
CORE := .venv/.core
READY := .venv/.ready
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test figures test-all test-emulated lint soak bench docs

demo: $(CORE)
	$(BIN)/wholebody track figure8 --robot ridgeback-ur10

# Tests against the wall clock run alone, so that the others cannot make them late. Some only wait, and may overlap.
PATIENT := tests/adapters/devices tests/adapters/files tests/entrypoints/wiring \
	$(patsubst %,tests/contract/test_%.py,drives sensors torque)
test: $(READY)
	$(BIN)/pytest -q -n auto -m "not slow and not figures and not realtime"
	$(BIN)/pytest -q -n 2 -m "realtime and not slow" $(PATIENT)
	$(BIN)/pytest -q -m "realtime and not slow" $(PATIENT:%=--ignore=%)

# Every figure of the README, and each mission page's main one, against what is written there.
figures: $(READY)
	$(BIN)/pytest -q -n auto --dist worksteal -m "figures and not slow" tests/figures

test-all: test figures test-emulated
	$(BIN)/pytest -q -n auto -m "slow and not realtime"

test-emulated: $(READY)
	$(BIN)/pytest -q -m "slow and realtime"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

soak: $(READY)
	$(BIN)/python -m benchmarks.soak

bench: $(READY)
	$(MAKE) -C benchmarks PYTHON=$(PYTHON)

docs: $(READY)
	(sed '/^## /,$$d' docs/settings.md; $(BIN)/wholebody settings) > docs/settings.new
	mv docs/settings.new docs/settings.md

$(CORE): pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "wholebody needs Python 3.11 or later: set PYTHON.")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	touch $@

# The kernels are compiled once, so that no test has to.
$(READY): $(CORE)
	$(INSTALL) --editable ".[dev]"
	$(BIN)/python -c "from wholebody import *; Tracker(load_robot('planar-3r'), 0.01)"
	$(BIN)/python -m compileall -q src
	touch $@
