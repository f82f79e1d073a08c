PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# pip compiles nothing in advance, to install sooner, so let Python keep what it compiles.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test pytest lint bench

demo: $(VENV)/.has-meanfolio
	@mkdir -p build
	$(BIN)/meanfolio init build/saver.toml --force
	$(BIN)/meanfolio plan build/saver.toml --save build/saver.json
	$(BIN)/meanfolio report build/saver.json -o build/saver.html

test: lint pytest

# The workers fill the cores already, so linear algebra gets one thread in each.
pytest: $(VENV)/.has-dev
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.has-bench
	$(BIN)/python benchmarks/run.py docs/performance.md

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-meanfolio: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --editable .
	@touch $@

# One for each extra in pyproject.toml.
$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --editable '.[$*]'
	@touch $@
