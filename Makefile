PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile
# uv installs several times as fast. pip takes over if it fails, as it may where only pip knows the way to a mirror.
install = ($(PIP) uv && $(BIN)/uv pip install --quiet --python $(BIN)/python --editable $(1)) || $(PIP) --editable $(1)
# pip would compile on one core, and the packages' own tests too, which takes longer than installing.
# The tests skip this step, and compile only the modules that they import.
COMPILE := $(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests/' $(VENV)/lib || true
BENCHMARKS ?= branching compartments ensembles ages predictions rules policies particles audit networks households reading fits sweeps app commands earlier_releases

.PHONY: demo app labs test pytest test-integration test-slow lint browser kernels bench docs site

demo: $(VENV)/.installed
	$(BIN)/mesa-covid compare tracing --seed 1 --out results/demo

app: $(VENV)/.installed-app
	$(BIN)/mesa-covid app

labs: $(VENV)/.installed-labs
	$(BIN)/jupyter lab --notebook-dir notebooks

test: $(VENV)/.installed-dev
	$(MAKE) --jobs 2 lint pytest

# A worker runs on each core, so none should start threads of its own.
pytest: kernels
	OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n auto

test-integration: browser kernels
	OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n auto -m integration

# If it is stopped, it goes on from there the next time.
test-slow: $(VENV)/.installed-dev $(VENV)/.installed-bench
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -p tests.resuming -m study

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

browser: $(VENV)/.installed-dev
	$(BIN)/python -m tests.app.browser

# Each test worker, and the app's server, would otherwise compile the same Numba kernels at the same time.
kernels: $(VENV)/.installed-dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/python -c 'from mesa_covid.app.simulation import warm_up; warm_up(); import mesa_covid; mesa_covid.run("particles", days=1, runs=2)'

docs: $(VENV)/.installed-dev
	$(BIN)/python -m tests.reference

site: $(VENV)/.installed-site
	$(BIN)/mkdocs build --strict

bench: $(VENV)/.installed-bench browser
	@status=0; for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name || status=1; done; exit $$status

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "mesa-covid needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(call install,.)
	@$(COMPILE)
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/pip
	$(call install,'.[$*]')
	@$(if $(filter dev,$*),true,$(COMPILE))
	@touch $@ $(VENV)/.installed
