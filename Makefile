# Needs only make and Python 3.11 to 3.13. Choose another Python with `make test PYTHON=python3.12`.
PYTHON ?= python3
VENV ?= .venv
# Ray runs its actors at a low priority, so with more workers than cores its tests starve.
PYTEST_FLAGS ?= -n 2 --dist loadgroup

BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable

.PHONY: demo test test-all lint docs pins

# Wan & Fu's sweep of 1,000 points, on a local Ray; then the report of the example plan.
demo: $(VENV)/.runtime
	$(BIN)/sanray run experiment=wanfu_normal
	$(BIN)/sanray report network=examples/plan.csv risks=examples/risks.csv correlation=examples/correlation.csv \
		overhead=1.2 calendar.start=2027-03-01 out=results/demo
	@$(BIN)/python -c 'import pathlib; print("\nOpen in a browser:", pathlib.Path("results/demo/report.html").resolve().as_uri())'

test: $(VENV)/.dev
	$(BIN)/python -m pytest $(PYTEST_FLAGS)

# With the slow tests: losses of hosts, Slurm jobs, the image, wide surveys of coverage, and the papers' figures.
test-all: $(VENV)/.dev
	$(BIN)/python -m pytest $(PYTEST_FLAGS) --long

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual, as site/index.html.
docs: $(VENV)/.docs
	$(BIN)/mkdocs build --strict

# Brings constraints.txt into line with pyproject.toml, for every supported Python. Needs uv.
pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --no-annotate --no-header --quiet \
		--output-file constraints.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 14) or sys.exit("sanray needs Python 3.11 to 3.13: set PYTHON.")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[dev,docs]'
	@touch $@ $(VENV)/.runtime $(VENV)/.docs

$(VENV)/.docs: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[docs]'
	@touch $@ $(VENV)/.runtime
