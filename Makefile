PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# Work stealing keeps neighbouring tests, and so their servers, on one worker, and leaves none idle.
PYTEST = $(BIN)/python -m pytest -n auto --dist worksteal

.PHONY: run test lint lint-js format-js bench load calibrate paper fuzz openapi pins

run: $(VENV)/.run
	$(BIN)/mutrate serve

# The tests start Python many times, and it may be set to keep no bytecode of its own accord.
test: $(VENV)/.dev
	$(BIN)/python -m compileall -q mutrate app
	$(PYTEST)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

# The page's JavaScript. Only these two targets need Node.js.
lint-js: node_modules/.installed
	npm run --silent check:format
	npm run --silent check:lint
	npm run --silent check:types

format-js: node_modules/.installed
	npm run --silent format

bench: $(VENV)/.run
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.release
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.costs

load: $(VENV)/.run
	$(BIN)/python -m benchmarks.load

calibrate: $(VENV)/.run
	$(BIN)/python -m benchmarks.calibration

paper: $(VENV)/.run
	$(BIN)/python -m benchmarks.paper

# The generated tests, with many times the examples and a seed of your choice.
fuzz: $(VENV)/.dev
	FUZZ_SCALE=$(or $(SCALE),30) FUZZ_SEED=$(or $(SEED),1) $(PYTEST) -m generated

openapi: $(VENV)/.run
	$(BIN)/python -c "import json, app.main; print(json.dumps(app.main.app.openapi(), indent=1))" > openapi.json

PIN = uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml
pins:
	$(PIN) --upgrade --extra dev -o requirements-dev.txt
	$(PIN) --upgrade --constraint requirements-dev.txt -o requirements.txt

$(VENV)/.run: requirements.txt pyproject.toml
	$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit('mutrate needs Python 3.11 or later: make PYTHON=...')"
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps -e .
	touch $@

$(VENV)/.dev: $(VENV)/.run requirements-dev.txt
	$(BIN)/python -m pip install --quiet -r requirements-dev.txt
	touch $@

node_modules/.installed: package.json package-lock.json
	npm ci --no-audit --no-fund
	touch $@
