PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo quick test test-long test-windows lint reference docs bench

demo: .venv/installed
	$(BIN)/peaksift

quick: lint
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow and not long" --no-rendering

test: lint docs
	$(BIN)/pytest -n 2 --dist worksteal -m "not long"

test-long: .venv/installed
	$(BIN)/pytest -n 2 --dist worksteal -m long

# Needs wine and micromamba. A Windows Python is made in WINE_HOME, once.
WINE_HOME ?= $(CURDIR)/.venv/windows
test-windows: .venv/installed
	bash tests/windows/setup.sh "$(WINE_HOME)"
	$(BIN)/pytest tests/windows --wine "$(WINE_HOME)"

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

reference: .venv/installed
	$(BIN)/python docs/make_reference.py

# The manual as a site, in site/. A broken link fails it.
docs: .venv/installed
	$(BIN)/zensical build --clean --strict
	@echo "Search needs a server: $(BIN)/python -m http.server --bind 127.0.0.1 -d site"

# `make bench ONLY="gdfs lasso"` runs some of them.
bench: .venv/installed
	$(BIN)/python -m pip install --quiet -c requirements.lock -r benchmarks/requirements.txt
	$(BIN)/python -m benchmarks $(ONLY)

.venv/installed: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 14) or sys.exit("peaksift needs Python 3.11 to 3.13. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	@# An earlier version's would hide this one's number.
	rm -rf peaksift.egg-info
	$(BIN)/python -m pip install --quiet --no-deps --no-compile -r requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation -e .
	@# On every core, and without the libraries' own tests: half of pip's time for the same.
	-$(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv/lib framework plugins
	touch $@
