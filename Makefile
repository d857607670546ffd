PYTHON ?= python3
DISTRO ?= jazzy
export CROWD_TOUR_DISTRO := $(DISTRO)

# Another distribution has an environment of its own. So has a Python that is named, if another one got there first.
version_of = $(shell $(1) -c 'import sys; print(*sys.version_info[:2], sep=".")' 2> /dev/null)
DISTRO_VENV := .venv$(addprefix -,$(filter-out jazzy,$(DISTRO)))
NAMED_VERSION := $(if $(filter-out python3,$(PYTHON)),$(or $(call version_of,$(PYTHON)),$(error $(PYTHON) cannot be run)))
OTHER_VERSION := $(filter-out $(or $(call version_of,$(DISTRO_VENV)/bin/python),%),$(NAMED_VERSION))
VENV ?= $(DISTRO_VENV)$(addprefix -,$(OTHER_VERSION))
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
# Two steps of the set-up run at a time, but only one may change $(VENV).
TWO_AT_A_TIME := --jobs=2 --no-print-directory
INSTALL := flock $(VENV) $(PIP) install
PYTEST := $(BIN)/python test/isolate.py $(BIN)/pytest

# The ROS wheels in $(VENV) must not meet a sourced ROS installation, or another environment's wheels.
unexport PYTHONPATH LD_LIBRARY_PATH AMENT_PREFIX_PATH CMAKE_PREFIX_PATH COLCON_PREFIX_PATH ROS_DISTRO
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
# Container images often set this, and every node would then compile its sources at each start.
unexport PYTHONDONTWRITEBYTECODE

INTERFACES := CMakeLists.txt wheels/pyproject.toml wheels/setup.py $(wildcard msg/* srv/* action/* wheels/*.cmake) \
	$(wildcard wheels/*/CMakeLists.txt wheels/*/msg/* wheels/*/srv/*) \
	$(wildcard wheels/distros/$(DISTRO)/*.txt wheels/distros/$(DISTRO)/*/*/*)
CORE := $(shell find src/crowd_tour_core -name '*.py')

PARTS := test test-slow test-install test-interfaces test-kilted test-robot-python

.PHONY: demo setup ready test-all $(PARTS) test-nav2 bench lint format docs clean

demo: setup
	@$(BIN)/crowd-tour demo

setup:
	@$(MAKE) $(TWO_AT_A_TIME) ready

ready: $(VENV)/.interfaces $(VENV)/.kernels
	@true

# A test that hangs in native code never sees its timeout, so faulthandler ends it.
test:
	@$(MAKE) $(TWO_AT_A_TIME) ready lint
	$(PYTEST) --numprocesses=2 --dist=loadfile --no-loadscope-reorder \
		-o faulthandler_timeout=330 -o faulthandler_exit_on_timeout=true

# Each part takes under 30 minutes on two cores, and can be run alone.
test-all:
	@$(MAKE) --jobs=1 --keep-going --no-print-directory $(PARTS)

test-slow: setup $(VENV)/.dev
	$(PYTEST) -m slow --numprocesses=2 --dist=loadfile $(ARGS)

test-install: setup $(VENV)/.dev
	$(BIN)/pytest -m install test/install --ignore=test/install/test_robot_python.py -k "not kilted" $(ARGS)

test-interfaces: setup $(VENV)/.dev
	$(BIN)/pytest -m install --ignore=test/install $(ARGS)

test-kilted: setup $(VENV)/.dev
	$(BIN)/pytest -m install test/install -k kilted $(ARGS)

test-robot-python: setup $(VENV)/.dev
	$(BIN)/pytest -m install test/install/test_robot_python.py $(ARGS)

# This one runs on the ROS 2 that is sourced, and not in $(VENV).
test-nav2:
	@env PYTHONPATH="$(PYTHONPATH)" LD_LIBRARY_PATH="$(LD_LIBRARY_PATH)" ROS_DISTRO="$(ROS_DISTRO)" \
		AMENT_PREFIX_PATH="$(AMENT_PREFIX_PATH)" CMAKE_PREFIX_PATH="$(CMAKE_PREFIX_PATH)" \
		test/nav2/run -m pytest --confcutdir=test/nav2 -o timeout=1500 test/nav2/test_*.py $(ARGS)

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
	@$(INSTALL) --editable .
	@touch $@

$(VENV)/.dev: $(VENV)/.core
	@echo "Installing the test tools" >&2
	@$(INSTALL) --no-compile --editable '.[dev,lkh,dask]'
	@touch $@

$(VENV)/.wheel: $(INTERFACES) | $(VENV)/.created
	@$(PYTHON) wheels/preflight.py
	@echo "Building the interfaces (a minute or two)" >&2
	@rm -rf $(VENV)/dist
	@$(PIP) wheel --no-deps --wheel-dir $(VENV)/dist ./wheels
	@touch $@

# pip passes over a wheel whose version is installed, unless it is forced.
$(VENV)/.interfaces: $(VENV)/.wheel | $(VENV)/.core
	@echo "Installing ROS 2" >&2
	@$(INSTALL) --no-deps --force-reinstall $(VENV)/dist/*.whl
	@$(INSTALL) $(VENV)/dist/*.whl
	@touch $@

$(VENV)/.kernels: $(VENV)/.core $(CORE)
	@echo "Compiling the kernels" >&2
	@$(BIN)/python -m crowd_tour_core.warm_up
	@touch $@
