PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
PYTEST_ARGS ?= -n auto

# The tests have a worker on every core already.
test test-slow test-lowest: export OPENBLAS_NUM_THREADS = 1

.PHONY: demo test test-slow test-lowest check docs

demo: .venv/installed
	$(BIN)/farmspread demo --overwrite

test: .venv/installed-with-extras
	$(BIN)/pytest -n auto

test-slow: .venv/installed-with-extras
	$(BIN)/pytest -n auto -m slow

test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/pytest $(PYTEST_ARGS)

check: .venv/installed-with-extras
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Always from scratch, since Sphinx warns only about the pages that it reads again.
docs: .venv/installed-with-docs
	rm -rf build/manual
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs build/manual
	@echo "Open build/manual/index.html"

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-with-docs: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[docs]'
	touch .venv/installed $@

.venv/installed-with-extras: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[test]'
	touch .venv/installed .venv/installed-with-docs $@

# Pins, rather than uv's lowest-direct, which would pass over a bound that cannot be installed without a word.
$(LOWEST)/installed: pyproject.toml Makefile
	$(PYTHON) -m venv --clear $(LOWEST)/uv
	$(LOWEST)/uv/bin/pip install --quiet uv
	$(LOWEST)/uv/bin/python tests/lowest_bounds.py > $(LOWEST)/bounds.txt
	$(LOWEST)/uv/bin/uv venv --quiet --allow-existing --python "$$($(LOWEST)/uv/bin/python tests/lowest_bounds.py --python)" $(LOWEST)
	$(LOWEST)/uv/bin/uv pip install --quiet --exact --python $(LOWEST) --constraint $(LOWEST)/bounds.txt --editable '.[test]'
	touch $@
