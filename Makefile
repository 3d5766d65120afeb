PYTHON ?= python3
CORES ?= all
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/ready
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: demo test test-slow test-oldest-snakemake lint docs schema

demo: $(READY)
	@test -d demo || $(BIN)/geneslope simulate
	$(BIN)/geneslope run --configfile config/config.yaml --cores $(CORES)
# One trait once more, from its summary statistics alone. The same seed gives the reference
# the same SNPs, in 500 other people.
	@test -f demo/reference.bed || $(BIN)/geneslope simulate --out demo/reference --samples 500
	@cp -p results/trait2/sumstats.tsv.gz demo/trait2.tsv.gz
	$(BIN)/geneslope run --summary-statistics demo/trait2.tsv.gz --genotypes demo/reference \
		--outdir results/from_summary_statistics --cores $(CORES)

test: $(READY)
	$(PYTEST) -m 'not slow'

test-slow: $(READY)
	$(PYTEST) -m slow

# The flags once more, with the lowest version that pyproject.toml allows ahead of the installed one.
test-oldest-snakemake: $(READY)
	$(BIN)/pip install --quiet --upgrade --target $(VENV)/oldest snakemake==9.0.0
	PYTHONPATH=$(abspath $(VENV))/oldest $(PYTEST) --dist load tests/orchestration/test_snakemake_flags.py

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Strict, so that a broken link or anchor fails, as does a page that mkdocs.yml leaves out.
docs: $(READY)
	$(BIN)/mkdocs build --strict

schema: $(READY)
	$(BIN)/python -c "import json, geneslope.settings as s; print(json.dumps(s.schema(), indent=2))" \
		> workflow/schemas/config.schema.json

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
