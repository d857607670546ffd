PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

# The ROS wheels in $(VENV) must not meet a sourced ROS installation, or another environment's wheels.
unexport PYTHONPATH LD_LIBRARY_PATH AMENT_PREFIX_PATH CMAKE_PREFIX_PATH COLCON_PREFIX_PATH ROS_DISTRO
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

INTERFACES := CMakeLists.txt wheels/pyproject.toml wheels/setup.py \
	$(wildcard msg/* srv/* action/* wheels/*/CMakeLists.txt wheels/*/action/* wheels/*/msg/* wheels/*/srv/*)
CORE := $(shell find src/crowd_tour_core -name '*.py')

.PHONY: demo setup test test-all bench lint format docs clean

demo: setup
	@$(BIN)/crowd-tour demo

setup: $(VENV)/.interfaces $(VENV)/.kernels

test: lint setup
	$(BIN)/python test/isolate.py $(BIN)/pytest

test-all: test
	$(BIN)/python test/isolate.py $(BIN)/pytest -m slow
	$(BIN)/pytest -m install

bench: setup
	$(BIN)/python benchmarks/stages.py

lint: $(VENV)/.dev $(VENV)/.interfaces
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: $(VENV)/.dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

docs: $(VENV)/.core
	$(BIN)/python -m crowd_tour_ros.parameters.reference > docs/parameters.md

clean:
	rm -rf $(VENV) build wheels/build

$(VENV)/.created:
	@$(PYTHON) wheels/preflight.py
	@$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.core: pyproject.toml setup.py | $(VENV)/.created
	@echo "Installing Crowd Tour into $(VENV)" >&2
	@$(PIP) --editable .
	@touch $@

$(VENV)/.dev: $(VENV)/.core
	@echo "Installing the test tools" >&2
	@$(PIP) --editable '.[dev,lkh,dask]'
	@touch $@

$(VENV)/.interfaces: $(INTERFACES) | $(VENV)/.core
	@$(PYTHON) wheels/preflight.py
	@echo "Installing ROS 2 and building the interfaces (a few minutes)" >&2
	@$(PIP) ./wheels
	@touch $@

$(VENV)/.kernels: $(VENV)/.core $(CORE)
	@echo "Compiling the kernels" >&2
	@$(BIN)/python -m crowd_tour_core.warm_up
	@touch $@
