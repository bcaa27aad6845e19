# Each target sets up .venv first. `make PYTHON=python3.12 test` chooses the interpreter.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lowest lint benchmark clean

demo: $(VENV)/installed
	$(BIN)/reserve fit sample_data/triangles.csv --where line=motor | $(BIN)/reserve predict -

test: $(VENV)/installed-test
	$(BIN)/pytest -q -n auto

# Every command, and each kind of file read or written, on the oldest libraries that pyproject.toml allows.
SMOKE := tests/spec/test_schema.py tests/test_surface.py tests/data/test_formats.py tests/render/plots tests/cli/test_close.py
lowest:
	$(PYTHON) -m venv $(VENV)-lowest
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > $(VENV)-lowest/pins.txt
	$(VENV)-lowest/bin/pip install -q --disable-pip-version-check -c $(VENV)-lowest/pins.txt -e '.[test]'
	$(VENV)-lowest/bin/pytest -q -n auto $(SMOKE)

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/installed-benchmark
	for name in commands engine credibility mixed_risk reading fitting selected close; do \
		$(BIN)/python benchmarks/$$name.py || exit; \
	done

clean:
	rm -rf $(VENV) $(VENV)-lowest build dist .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "reserve needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q --disable-pip-version-check -e .
	@$(BIN)/python -m compileall -q reservecli
	@touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q --disable-pip-version-check -e '.[$*]'
	@$(BIN)/python -m compileall -q reservecli
	@touch $@
