PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-spark lint bench bench-short

demo: $(VENV)/has-rdfreach
	@PATH="$(abspath $(BIN)):$$PATH" sh examples/fraud.sh

test: $(VENV)/has-test
	$(BIN)/pytest -n auto --dist loadfile

test-spark: $(VENV)/has-test $(VENV)/has-spark
	RDFREACH_TEST_SPARK=1 $(BIN)/pytest tests/bulk -k spark

lint: $(VENV)/has-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/has-bench
	$(BIN)/python -m benchmarks

bench-short: $(VENV)/has-bench
	$(BIN)/python -m benchmarks --short

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-rdfreach: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@
