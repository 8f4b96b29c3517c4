BIN := .venv/bin
READY := .venv/ready

.PHONY: setup demo test test-fast test-all lint docs wheel bench verify validation reference

setup: $(READY)

$(READY): pyproject.toml constraints.txt
	@sh .ci/setup
	@touch $@

demo: $(READY)
	$(BIN)/fem-chloride reliability examples/marine-corner.toml --method sobol --samples 512 --out results/demo

test: $(READY)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -m "not long"

test-all: $(READY)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

test-fast: $(READY)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal tests/unit -m "not slow and not long"

docs: $(READY)
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/docs

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: $(READY)
	sh .ci/wheel

bench: $(READY)
	$(BIN)/python benchmarks/engines.py --plot docs/work-precision.png
	$(BIN)/python benchmarks/concretes.py
	$(BIN)/python benchmarks/closed_form.py
	$(BIN)/python benchmarks/ensemble.py
	$(BIN)/python benchmarks/tides.py
	$(BIN)/python benchmarks/members.py
	$(BIN)/python benchmarks/extensions.py
	$(BIN)/python benchmarks/decomposition.py
	$(BIN)/python benchmarks/multifidelity.py
	$(BIN)/python benchmarks/multilevel.py
	$(BIN)/python benchmarks/vectors.py

verify: $(READY)
	$(BIN)/fem-chloride verify --out results/verify
	cp results/verify/results.md results/verify/convergence.png docs/verification/

# DATA is a folder of the measurements that docs/validation.md names.
validation: $(READY)
	$(BIN)/python benchmarks/validation.py $(DATA)

reference: $(READY)
	$(BIN)/python -m fem_chloride.case.json_schema > docs/case.schema.json
	$(BIN)/python docs/make_reference.py
