PYTHON ?= python3
BIN := .venv/bin
PACKAGES := roadwave service network solver

.PHONY: demo test test-wheel test-oldest benchmark

demo: .venv/.installed
	$(BIN)/roadwave demo

# The tests start many processes, and each would compile the sources if Python may not save them.
test: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/deptry $(PACKAGES)
	$(BIN)/python -m compileall -q $(PACKAGES)
	$(BIN)/pytest -n 3 --dist worksteal

# Builds the wheel, installs it outside the checkout, and runs the demo and the service from there.
test-wheel: | $(BIN)/python
	rm -f dist/*.whl
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .
	$(BIN)/python .ci/check_install.py dist/*.whl

# The tests, or those in TESTS, on the oldest Python and dependencies that pyproject.toml allows.
test-oldest: .venv/.installed-dev
	$(BIN)/uv venv --quiet --clear --python 3.11 .venv/oldest
	$(BIN)/uv pip install --quiet --python .venv/oldest --compile-bytecode \
		--resolution lowest-direct --editable '.[test]'
	.venv/oldest/bin/pytest -n 3 --dist worksteal $(TESTS)

benchmark: .venv/.installed-benchmark
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
