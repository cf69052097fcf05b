PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test site lint warm-up clean

demo: .venv/installed
	$(BIN)/ufp demo
	@echo 'Before you type ufp: . $(BIN)/activate' >&2

test: .venv/installed-dev
	@.ci/require java maven diamond blastp mmseqs postgresql chromium nginx openssl
	@$(MAKE) --no-print-directory --jobs 2 lint warm-up
	$(BIN)/pytest --numprocesses 2

site: .venv/installed-dev
	$(BIN)/mkdocs build --strict --quiet

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Or each of pytest's workers would compile the same code.
warm-up: .venv/installed-dev
	@$(BIN)/python -m compileall -q orthodb_ufp
	@rm -rf .venv/demo && $(BIN)/ufp demo --compile --store .venv/demo >/dev/null

clean:
	rm -rf .venv .neo4j .mypy_cache .pytest_cache .ruff_cache ufp-demo site orthodb_ufp/__pycache__

$(BIN)/pip:
	@PYTHON="$(PYTHON)" .ci/require python
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[web]'
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ .venv/installed
