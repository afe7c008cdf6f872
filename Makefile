PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
COMMA := ,

.PHONY: demo test lint figures paper studies bench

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
	ls -d results/* | xargs -n 1 -P 2 $(BIN)/bidasim report --short

# Compute a study in runs/, where it resumes, and then replace the committed one.
define study
	$(BIN)/bidasim run $(2) short_report=true output=runs/$(1)
	rm -rf results/$(1) && mkdir -p results/$(1)
	tar -C runs/$(1) --exclude pieces --exclude history --exclude .lock -cf - . | tar -C results/$(1) -xf -
endef

paper: $(READY)
	$(call study,paper,experiment=paper)
	$(call study,beyond,experiment=beyond 'sample_sizes=[1000]')

# The other committed studies. LIBRARY is the path of bnRep's tarball.
studies: $(READY)
	$(if $(LIBRARY),,$(error Give the path of bnRep's tarball, as in: make studies LIBRARY=bnRep_0.0.2.tar.gz))
	$(call study,wide,experiment=wide 'library="$(LIBRARY)"' 'sample_sizes=[1000]')
	$(call study,wide_sizes,experiment=wide 'library="$(LIBRARY)"' 'sample_sizes=[300$(COMMA)3000]' replicates=1)
	$(call study,scenarios,experiment=scenarios)

bench: $(READY)
	$(BIN)/python -m benchmarks.stages
	$(BIN)/python -m benchmarks.startup

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[test,lint]'
	touch $@
