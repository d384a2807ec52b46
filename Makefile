PYTHON ?= python3
BIN := .venv/bin
# The test install compiles nothing, so modules must be cached on first use, not in every kernel.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: app lab test lint

app: .venv/app-installed
	$(BIN)/evwidgets $(ARGS)

lab: .venv/app-installed
	$(BIN)/evwidgets lab $(ARGS)

# One thread each, since the two workers already fill the cores.
test: .venv/test-installed
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/test-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/app-installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/test-installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[test]"
	touch $@ .venv/app-installed
