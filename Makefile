PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: demo test lint figures paper bench

demo: $(READY)
	$(BIN)/bidasim run experiment=quick

test: $(READY)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Rebuild every figure and table from the committed records.
figures: $(READY)
	$(BIN)/bidasim report results/beyond & $(BIN)/bidasim report results/paper && wait $$!

# Compute both studies in runs/, where they resume, and then replace the committed ones.
paper: $(READY)
	$(BIN)/bidasim run experiment=paper
	$(BIN)/bidasim run experiment=beyond 'sample_sizes=[1000]'
	for study in paper beyond; do \
		rm -rf results/$$study && mkdir -p results/$$study && \
		tar -C runs/$$study --exclude pieces --exclude .lock -cf - . | tar -C results/$$study -xf - || exit 1; \
	done

bench: $(READY)
	$(BIN)/python -m benchmarks.stages

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[test,lint]'
	touch $@
