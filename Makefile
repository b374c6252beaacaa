PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-slow test-shuffled test-browser lint bench

run: .venv/.run
	$(BIN)/python -m platoon_exp -m n_trucks=500,2500 strategy=pareto,single,sysmax

test: lint
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n 2 --dist worksteal

test-slow: .venv/.dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n 2 -m slow

# The quick and the slow tests in a random order. SEED=n repeats the order that a run has printed.
test-shuffled: .venv/.dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n 2 --dist worksteal -m "not browser" \
		--random-order-bucket=global $(if $(SEED),--random-order-seed=$(SEED))

test-browser: .venv/.dev .venv/.browser
	$(BIN)/pytest -q -m browser

bench: .venv/.dev
	$(BIN)/python -m benchmarks $(PARTS) $(if $(AGAINST),--against $(AGAINST)) \
		$(if $(FLOWS),--flows "$(FLOWS)") $(if $(TRUCKS),--trucks $(TRUCKS)) \
		$(if $(MAP),--map "$(MAP)")

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[$*]"
	touch $@
