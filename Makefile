# Needs only Python 3.11 or later and make; and npm, for the Python that runs in the pages.
#   PYTHON=python3.13   the interpreter from which .venv is made
#   ARGS="--port 9000"  further arguments for serve, book, lab or bench
PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
# The main tests of the solvers and checkers, which need no build and no browser.
QUICK := tests/textbook tests/linear tests/fitting tests/exercises/test_checkers.py \
  tests/test_bounds.py tests/test_losses.py tests/test_uncertainty.py \
  $(addprefix tests/nonlinear/test_,$(addsuffix .py,faults nist real_data standard))
VERSION := -c 'import sys; print("%d.%d" % sys.version_info[:2])'

.PHONY: book serve lab quick test bench check-python

book: $(INSTALLED)
	@$(BIN)/python -m lsqlab build . $(ARGS)

serve: $(INSTALLED)
	@$(BIN)/python -m lsqlab serve . $(ARGS)

lab: $(INSTALLED)
	@$(BIN)/python -m lsqlab lab . $(ARGS)

# Two workers fill two cores, so more BLAS threads would only fight over them.
# In the order of their names the slow files come first, and the workers end together.
test quick: export OPENBLAS_NUM_THREADS = 1
test: $(INSTALLED)
	$(BIN)/python -m lsqlab build --strict
	$(BIN)/python -m pytest -n 2 --dist loadscope --nbval-lax --nbval-current-env book
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder tests
	$(BIN)/python -m pytest -n 2 --without-scipy $(QUICK)

quick: $(INSTALLED)
	$(BIN)/python -m pytest -n 2 -q $(QUICK)

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks $(ARGS)

$(INSTALLED): requirements.txt pyproject.toml | check-python
	@$(BIN)/python -c 'import pip' 2>/dev/null || "$(PYTHON)" -m venv .venv
	$(BIN)/python -m pip install --disable-pip-version-check -r requirements.txt
	@touch $@

# An existing .venv is used as it is, unless PYTHON asks for another version.
check-python:
	@have=$$($(BIN)/python $(VERSION) 2>/dev/null); \
	if [ -n "$$have" ] && [ "$(origin PYTHON)" = file ]; then exit 0; fi; \
	want=$$("$(PYTHON)" $(VERSION) 2>/dev/null); \
	case "$$want" in ""|2.*|3.[0-9]|3.10) \
	  echo "Python 3.11 or later is needed, and $(PYTHON) is $${want:-not there}." \
	    "Choose another, as in: make PYTHON=python3.12" >&2; exit 1;; \
	esac; \
	if [ -n "$$have" ] && [ "$$have" != "$$want" ]; then \
	  echo ".venv has Python $$have, not $$want. Remove .venv and try again." >&2; exit 1; \
	fi
