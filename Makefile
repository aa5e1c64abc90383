PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow check

demo: .venv/installed
	$(BIN)/farmspread demo --overwrite

test: .venv/installed-with-extras
	$(BIN)/pytest -n auto

test-slow: .venv/installed-with-extras
	$(BIN)/pytest -n auto -m slow

check: .venv/installed-with-extras
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-with-extras: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[test]'
	touch .venv/installed $@
