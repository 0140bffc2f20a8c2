# ARGS goes to the command: make run ARGS="--port 9000", make test ARGS="-k upload".
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check

.PHONY: setup demo run test test-floors lint

setup: .venv/installed

demo: setup
	@exec $(BIN)/python manage.py serve --demo $(ARGS)

run: setup
	@exec $(BIN)/python manage.py serve $(ARGS)

test: .venv/installed-for-tests
	$(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile $(ARGS)

# Built afresh each time. The test tools are fitted around the floors, so that they cannot raise one.
FLOORS ?= .venv-floors
test-floors:
	$(PYTHON) -m venv --clear $(FLOORS)
	$(FLOORS)/bin/python -m pip install --disable-pip-version-check --quiet uv
	$(FLOORS)/bin/uv pip compile --quiet --python $(FLOORS) --resolution lowest-direct pyproject.toml -o $(FLOORS)/floors.txt
	$(FLOORS)/bin/uv pip install --quiet --python $(FLOORS) --constraints $(FLOORS)/floors.txt --editable ".[dev]"
	$(FLOORS)/bin/python -m pytest $(ARGS)

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "Inkpulse needs Python 3.11 or newer. Name one: make PYTHON=python3.12 $(MAKECMDGOALS)" >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/installed: requirements.txt pyproject.toml | $(BIN)/pip
	$(INSTALL) --requirement requirements.txt
	$(INSTALL) --quiet --no-deps --editable .
	$(BIN)/python -m diagnosis.warm_up
	@touch $@

.venv/installed-for-tests: tests/requirements.txt .venv/installed
	$(INSTALL) --requirement tests/requirements.txt
	@touch $@
