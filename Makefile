PYTHON ?= python3
NEWEST_PYTHON ?= python3.13
WORKERS ?= 2
BIN := .venv/bin
# The test install compiles nothing, so modules must be cached on first use, not in every kernel.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: app lab test test-lab test-all test-floors test-newest lint

app: .venv/app-installed
	$(BIN)/evwidgets $(ARGS)

lab: .venv/app-installed
	$(BIN)/evwidgets lab $(ARGS)

# One thread each, since the workers already fill the cores.
PYTEST = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(1)/python -m pytest \
	-n $(WORKERS) --dist loadfile $(ARGS)
UV := $(BIN)/uv --quiet --system-certs

test: .venv/test-installed
	$(call PYTEST,$(BIN)) -m "not slow"

test-lab: .venv/test-installed
	$(call PYTEST,$(BIN)) -m "slow and browser" tests/browser

test-all: .venv/test-installed
	$(call PYTEST,$(BIN))

# The tests that need no browser, with every dependency at the floor that pyproject.toml states.
test-floors: .venv/test-installed
	$(UV) venv --clear --python $(BIN)/python .venv/floors
	$(UV) pip compile --python .venv/floors --resolution lowest-direct pyproject.toml \
		> .venv/floors/pins.txt
	$(UV) pip install --python .venv/floors --constraints .venv/floors/pins.txt --editable ".[test]"
	$(call PYTEST,.venv/floors/bin) -m "not browser"

test-newest: .venv/test-installed
	$(UV) venv --clear --python $(NEWEST_PYTHON) .venv/newest
	$(UV) pip install --python .venv/newest --editable ".[test]"
	$(call PYTEST,.venv/newest/bin) -m "not browser"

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
	$(BIN)/python -m pip install --quiet "uv>=0.13"
	$(UV) pip install --python $(BIN)/python --editable ".[test]"
	touch $@ .venv/app-installed
