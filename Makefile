PYTHON ?= python3
BIN := .venv/bin
INSTALL ?= .ci/install
CORE := .venv/.core
READY := .venv/.ready
# ROS's wheels are for Python 3.11 on x86-64. Elsewhere, the tests that need them skip.
ROS_PYTHON ?= python3.11
ROS_INSTALL ?= .venv-ros/bin/pip install --quiet
ROS := $(if $(filter x86_64,$(shell $(ROS_PYTHON) -c 'import os; print(os.uname().machine)' 2> /dev/null)),.venv-ros/.ready)
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test test-ros figures test-all test-emulated lint soak bench speeds lowest docs animation

# It writes the bytecode of just what it imports, which uv leaves to the first run.
demo: $(CORE)
	PYTHONDONTWRITEBYTECODE= $(BIN)/wholebody track figure8 --robot ridgeback-ur10

# Tests against the wall clock run alone, so that the others cannot make them late. Some only wait, and may overlap.
PATIENT := tests/adapters/devices tests/adapters/files tests/entrypoints/wiring \
	$(patsubst %,tests/contract/test_%.py,drives sensors torque)
test: $(READY)
	$(BIN)/pytest -q -n auto -m "not slow and not figures and not realtime"
	$(BIN)/pytest -q -n 2 -m "realtime and not slow and not ros" $(PATIENT)
	$(BIN)/pytest -q -m "realtime and not slow and not ros" $(PATIENT:%=--ignore=%)

# Against a real rclpy node on Fast DDS, in a network namespace with only loopback.
test-ros: $(READY) $(ROS)
	$(BIN)/pytest -q -rs -m "ros and not slow" tests/contract tests/ros

# Every figure of the README, and each mission page's main one, against what is written there.
figures: $(READY)
	$(BIN)/pytest -q -n auto --dist worksteal -m "figures and not slow" tests/figures

test-all: test test-ros figures test-emulated
	$(BIN)/pytest -q -n auto -m "slow and not realtime"

test-emulated: $(READY) $(ROS)
	$(BIN)/pytest -q -m "slow and realtime"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

soak: $(READY)
	$(BIN)/python -m benchmarks.soak

# `make speeds` is the first table alone, and PARTS="steps ticks processes deadlines demo" picks rows of it.
bench speeds:
	$(MAKE) -C benchmarks $@ PYTHON=$(PYTHON)

lowest: $(CORE)
	.ci/lowest

docs: $(READY)
	(sed '/^## /,$$d' docs/settings.md; $(BIN)/wholebody settings) > docs/settings.new
	mv docs/settings.new docs/settings.md

animation: $(READY)
	MUJOCO_GL=egl $(BIN)/python docs/animate.py

$(CORE): pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "wholebody needs Python 3.11 or later: set PYTHON.")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	touch $@

# The kernels are compiled once, so that no test has to.
$(READY): $(CORE)
	UV_COMPILE_BYTECODE=1 $(INSTALL) --editable ".[dev]"
	$(BIN)/python -m compileall -q src
	$(BIN)/python -m tests.support.precompile
	touch $@

.venv-ros/.ready: tests/ros/requirements.txt
	$(ROS_PYTHON) -m venv .venv-ros
	$(ROS_INSTALL) --requirement $<
	touch $@
