PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
LOWEST := .venv-lowest
# Three workers fill two cores, as many tests wait on servers. tests/conftest.py orders the files.
TESTS ?= -n 3 --dist loadfile --no-loadscope-reorder

# The matrices are tiny, so more BLAS threads only contend.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1
# The tests start Python some hundred times, and each would compile the package anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-lowest lint docs pictures bench generated

demo: $(INSTALLED)
	$(BIN)/python examples/demo.py

test: $(INSTALLED)
	$(BIN)/python -c 'from kappafit.worker.warm_up import warm_up; warm_up()'
	$(BIN)/pytest $(TESTS)

# Each dependency at exactly its lower bound, and all else at the newest that allows.
test-lowest: export NUMBA_CACHE_DIR := $(CURDIR)/$(LOWEST)/numba
test-lowest:
	$(PYTHON) -m venv $(LOWEST)
	sed -nE 's/^ *"([a-z0-9-]+)(\[.*\])?>=(.*)",$$/\1==\3/p' pyproject.toml > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/lowest.txt --editable '.[test]'
	$(LOWEST)/bin/python -c 'from kappafit.worker.warm_up import warm_up; warm_up()'
	$(LOWEST)/bin/pytest $(TESTS)

lint: docs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml

docs: $(INSTALLED)
	rm -rf build/docs docs/reference
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/_site docs build/docs
	@# The site must load nothing from another host. Any line that this prints does.
	@! grep -rE '<(script|link|img|iframe)[^>]+(src|href)="(https?:)?//' build/docs --include '*.html'
	@echo "Open build/docs/index.html"

pictures: $(INSTALLED)
	$(BIN)/python docs/_site/pictures.py docs
	$(BIN)/python -m scripts.photograph_page

generated: $(INSTALLED)
	$(BIN)/python -m scripts.write_keywords
	$(BIN)/python -m scripts.write_warnings

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks.solver
	$(BIN)/python -m benchmarks.fit
	$(BIN)/python -m benchmarks.release
	$(BIN)/python -m benchmarks.limits
	-$(BIN)/pip install --quiet --constraint constraints.txt numbalsoda
	$(BIN)/python -m benchmarks.order_one

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --constraint constraints.txt --editable '.[dev]'
	@# pip would compile on one core, and the packages' own tests too.
	$(BIN)/python -m compileall -qq -j 0 -x /tests/ .venv/lib || true
	touch $@
