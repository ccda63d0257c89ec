PYTHON ?= python3
VENV ?= .venv
EXTRAS ?= test,cluster
BIN := $(VENV)/bin
comma := ,
TESTS_READY := $(VENV)/.ready-$(subst $(comma),-,$(EXTRAS))

.PHONY: demo test lint fmu

demo: $(VENV)/.ready
	$(BIN)/pvmprt run

fmu: $(VENV)/.ready
	$(BIN)/python build.py

test: $(TESTS_READY)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.ready-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.ready: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

# The stamp's name lists the extras to install.
$(VENV)/.ready-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$(subst -,$(comma),$*)]"
	touch $@
