PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/python -m pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
# A plain `pip install .` leaves its compiled kernels behind, and their folder would hide the editable package.
TIDY := rm -rf $(VENV)/lib/python*/site-packages/gridforage

.PHONY: demo test test-processes lint bench bench-region bench-running docs figures constraints clean

demo: $(VENV)/installed-base  ## size three sites, and write the report
	test -f demo/study.toml || $(BIN)/gridforage init demo
	$(BIN)/gridforage run demo/study.toml
	$(BIN)/gridforage report demo/study.toml

test: $(VENV)/installed-test  ## most tests; those that need PostgreSQL or LibreOffice skip where it is missing
	$(PYTEST) -m "not processes" $(TEST_ARGS)

test-processes: $(VENV)/installed-test  ## the other tests, which drive a browser, or install, serve, kill and race whole commands
	$(PYTEST) -m processes $(TEST_ARGS)

lint: $(VENV)/installed-test  ## ruff on all code, strict mypy on the source
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/mypy && ln -sfn ../.. build/mypy/gridforage
	$(BIN)/mypy

bench: $(VENV)/installed-bench  ## kernels, search and readers against their peers
	$(BIN)/python -m benchmarks

bench-region: $(VENV)/installed-bench  ## regions through Prefect and Dask, and a store of 100,000 results
	$(BIN)/python -m benchmarks.region

bench-running: $(VENV)/installed-test  ## starting, Ctrl-C, and a soak of `serve`; needs PostgreSQL
	$(BIN)/python -m benchmarks running

figures: $(VENV)/installed-bench  ## the paper's Figs. 5-7, on public data
	$(BIN)/python -m benchmarks.paper_figures

docs: $(VENV)/installed-test  ## the generated parts of the manual
	$(BIN)/python docs/generate.py

constraints:  ## pin the development set anew; needs uv
	uv pip compile pyproject.toml --all-extras --python-version 3.11 --universal --no-header --no-annotate \
		--output-file constraints.txt

clean:
	rm -rf .venv* build dist demo *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed-base: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	$(TIDY)
	touch $@

$(VENV)/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable ".[$*]"
	$(TIDY)
	touch $@
