PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
READY := .venv/ready

.PHONY: demo test lint schema

demo: $(READY)
	$(BIN)/snakemake --cores $(CORES)

test: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

schema: $(READY)
	$(BIN)/python -c "import json, geneslope.settings as s; print(json.dumps(s.schema(), indent=2))" \
		> workflow/schemas/config.schema.json

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
