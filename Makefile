PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test clean

demo: .venv/installed .venv/compiled
	$(BIN)/ufp demo

test: .venv/installed-dev .venv/compiled
	@.ci/require java maven diamond blastp mmseqs postgresql chromium
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python -m compileall -q orthodb_ufp
	$(BIN)/pytest --numprocesses 2

clean:
	rm -rf .venv .neo4j .mypy_cache .pytest_cache .ruff_cache ufp-demo

$(BIN)/pip:
	@PYTHON="$(PYTHON)" .ci/require python
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[web]'
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ .venv/installed

# Numba's cache does not notice a change in a function that another file calls.
.venv/compiled: $(wildcard orthodb_ufp/compiled.py orthodb_ufp/bmg/*.py orthodb_ufp/matches/*.py) | $(BIN)/pip
	@find orthodb_ufp -name '*.nb[ic]' -delete
	@touch $@
