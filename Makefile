# Each target sets up what it needs in VENV.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: docs demo test test-lowest notebooks tables benchmark lint

demo: $(VENV)/has-package
	$(BIN)/pori compare hanoi --methods zdd-paper,bfs-paper --engine compiled
	@echo
	$(BIN)/pori compare hanoi --methods bfs-paper,zdd-batch,bfs --engine compiled --instances 1e6
	@echo
	@echo "Every method counted the same isolations; the first table races the papers' ZDD and BFS on equal terms, and the second races their tuned forms against that BFS."

test: $(VENV)/has-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

# The same tests, on the oldest releases that pyproject.toml allows. Those need Python 3.11.
# The override keeps wntr, which only the tests use, from raising numpy above our own floor.
test-lowest:
	$(PYTHON) -m venv --clear $(VENV)-lowest
	$(VENV)-lowest/bin/python -m pip install --quiet --disable-pip-version-check uv
	grep -o 'numpy>=[0-9.]*' pyproject.toml > $(VENV)-lowest/floor.txt
	$(VENV)-lowest/bin/uv pip install --quiet --python $(VENV)-lowest/bin/python \
		--resolution lowest-direct --overrides $(VENV)-lowest/floor.txt --editable ".[test]"
	touch $(VENV)-lowest/has-package $(VENV)-lowest/has-test
	NUMBA_CACHE_DIR=$(abspath $(VENV)-lowest/numba) $(MAKE) test VENV=$(VENV)-lowest

# With ARGS=--write their outputs, and the tutorial's pictures, are stored.
notebooks: $(VENV)/has-notebooks
	$(BIN)/python -m tests.notebooks $(ARGS)

tables: $(VENV)/has-package
	$(BIN)/python -m experiments $(ARGS)

benchmark: $(VENV)/has-benchmark
	$(BIN)/python -m experiments benchmark $(ARGS)

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m tests.docstrings

# A warning fails the build, and a broken link is a warning.
docs: $(VENV)/has-docs
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning --conf-dir docs/site . build/site
	@echo "Open build/site/index.html"

$(VENV)/has-package: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/has-test $(VENV)/has-notebooks $(VENV)/has-docs $(VENV)/has-benchmark $(VENV)/has-lint: $(VENV)/has-%: $(VENV)/has-package
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
