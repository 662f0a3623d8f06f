# Each target sets up its own virtual environment on first use.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := -m pytest -q -n auto --maxprocesses 4

.PHONY: demo test coverage lint docs notebooks package reproduce benchmark

demo: $(VENV)/.plot
	$(BIN)/spstarch demo

test: $(VENV)/.test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python $(PYTEST)

coverage: $(VENV)/.test
	$(BIN)/coverage erase
	OPENBLAS_NUM_THREADS=1 $(BIN)/coverage run $(PYTEST)
	$(BIN)/coverage combine -q
	$(BIN)/coverage report --skip-covered

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.dev
	$(BIN)/sphinx-build -q -W -b html docs docs/_build

notebooks: $(VENV)/.dev
	$(BIN)/python notebooks/run.py

package: $(VENV)/.dev
	$(BIN)/python .ci/check_package.py

reproduce: $(VENV)/.benchmarks
	$(BIN)/python -m benchmarks.reproduce

benchmark: $(VENV)/.benchmarks
	$(BIN)/python -m benchmarks.speed

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# The stamp's name is the extra that it installs.
$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@
