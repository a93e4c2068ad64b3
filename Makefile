PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile
RUNNABLE := .venv/.runnable
READY := .venv/.installed

.PHONY: install demo ui test test-slow lint format docs pins bench

install: $(READY)

$(RUNNABLE): pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "rollbook needs Python 3.11 or later: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv .venv
	@echo "Installing the pinned packages; the first time takes a minute or two."
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable .
	touch $@

# Adds the tools for tests and checks.
$(READY): $(RUNNABLE)
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	touch $@

demo: $(RUNNABLE)
	$(BIN)/rollbook --home rollbook-demo demo

ui: $(RUNNABLE)
	$(BIN)/rollbook --home rollbook-demo ui

test: $(READY)
	$(PYTEST) -m "not slow"

test-slow: $(READY)
	$(PYTEST) -m slow

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(READY)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

.bench/peers/.installed: benchmarks/requirements.txt
	$(PYTHON) -m venv .bench/peers
	.bench/peers/bin/python -m pip install --quiet --requirement benchmarks/requirements.txt
	.bench/peers/bin/python -m pip install --quiet --no-deps --ignore-requires-python optopsy==2.3.0
	touch $@

# Add ONLY="versa dagster" for some of the groups.
bench: $(RUNNABLE) .bench/peers/.installed
	$(BIN)/python -m benchmarks $(ONLY)

docs: $(READY)
	$(BIN)/python docs/render_tables.py

# Needs uv. Keeps the present pins where they still fit; add UPGRADE=--upgrade to move them.
pins:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make pins" --quiet $(UPGRADE) --output-file requirements.txt
