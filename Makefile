# Needs only make and Python 3.11 or later. Choose the interpreter with `make PYTHON=python3.12`.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: all test lab site bench

all: .venv/has-core
	$(BIN)/r0 reproduce --out .

test: .venv/has-test .venv/has-site
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/pytest -q -rs -n auto --maxprocesses 4 --dist loadgroup
	$(BIN)/pytest -q --nbval --nbval-current-env notebooks/*.ipynb

lab: .venv/has-lab
	$(BIN)/jupyter lab notebooks/start_here.ipynb

site: .venv/has-site
	$(BIN)/sphinx-build -q -W -E -c docs -d build/doctrees . build/site
	@echo "Open build/site/index.html"

bench: .venv/has-bench
	$(BIN)/python -m benchmark $(BENCH)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed.")'
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check -c constraints.txt -e .
	@touch $@

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check -c constraints.txt -e ".[$*]"
	@touch $@
