PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench
.DELETE_ON_ERROR:

demo: $(VENV)/.base
	@# The study goes first, so that its progress scrolls away before the results are shown.
	@study=$$($(BIN)/abm reproduce --instances 30 --brief --out results/demo) && echo \
	&& $(BIN)/abm run runs/markets/rooms.csv && printf '\n%s\n' "$$study"
	@echo "The page: $(BIN)/pip install -e '.[app]' && $(BIN)/abm serve"

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4 $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet $(PIP_FLAGS) --editable .
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet $(PIP_FLAGS) --editable '.[$*]'
	touch $@
