# Needs only Python 3.11 or later. Each target sets up .venv by itself.
PYTHON ?= python3
BIN := .venv/bin
STUDIES := papers $(basename $(notdir $(wildcard params/*.yaml)))
# The pinned versions made figures/. Where they have no wheels, pip chooses.
PINS = $(shell $(BIN)/python -c 'import sys; \
	print("The pinned versions do not serve Python 3.15: trying unpinned ones.", file=sys.stderr) \
	if sys.version_info >= (3, 15) else print("-c constraints.txt")')
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check $(PINS)

.PHONY: $(STUDIES) reproduce quick study test test-slow test-browser test-print lint lab benchmark

$(STUDIES): .venv/installed
	$(BIN)/cmoead run $@

reproduce: .venv/installed
	$(BIN)/cmoead run papers --no-audit

quick: .venv/installed
	$(BIN)/cmoead run --quick

study: .venv/installed
	$(BIN)/cmoead run --figures figures
	$(BIN)/python -m cmoead_core.workflow.publish
	$(BIN)/python docs/make_reference.py

test: .venv/installed-dev
	$(BIN)/python -m pytest -q -n 2 --dist worksteal -m "not slow"

test-slow: .venv/installed-dev
	$(BIN)/python -m pytest -q -n 2 --dist worksteal -m slow

# This needs chromium on the PATH.
test-browser: .venv/installed-dev
	$(INSTALL) -e '.[browser]'
	$(BIN)/python -m pytest -q tests/browser

# This needs pdflatex with the publishers' classes, and mutool. .ci/run names Debian's packages.
test-print: .venv/installed-dev
	$(BIN)/python -m pytest -q tests/print

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# LAB holds further options, such as LAB='--no-browser --port 9000'.
# The shell is named, or else a terminal might get a login shell, which resets the PATH.
lab: .venv/installed
	PATH="$$PWD/$(BIN):$$PATH" $(BIN)/jupyter lab --allow-root --ServerApp.root_dir=. \
		--ServerApp.terminado_settings="{'shell_command': ['$${SHELL:-sh}']}" \
		--LabApp.default_url=/lab/tree/notebooks/first-steps.ipynb $(LAB)

# AGAINST names a git revision to time the working tree against, with any options of benchmarks/against.py.
benchmark: .venv/installed-dev
	$(INSTALL) -e '.[benchmark]'
	$(BIN)/python $(if $(AGAINST),benchmarks/against.py $(AGAINST),benchmarks/speed.py)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cmoead needs Python 3.11 or later: make PYTHON=python3.11")'
	@$(PYTHON) -c 'import platform, sys; sys.exit((sys.platform, platform.machine()) == ("darwin", "x86_64") and \
		"Intel macOS is not supported, since numba has no wheels for it. On Apple silicon, use an arm64 Python.")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[cluster,dev]'
	@touch .venv/installed $@
