# Every target sets up what it needs, outside the checkout: see scripts/run.
PYTHON ?= python3
RUN := $(PYTHON) scripts/run
SCRIPTS := scripts/run scripts/fjsp-agv $(wildcard scripts/*_node)

.PHONY: demo test test-interop gazebo lint

demo:
	@$(RUN) bash scripts/demo.sh $(ARGS)

test:
	$(RUN) --isolated python -m pytest --ignore=test/interop -n 2 --dist loadfile $(ARGS)

test-interop:
	$(RUN) sh test/interop/setup.sh
	$(RUN) --isolated python -m pytest test/interop $(ARGS)

gazebo:
	$(RUN) bash scripts/setup_gazebo.sh
	$(RUN) --isolated bash scripts/run_gazebo.sh $(ARGS)

lint:
	$(RUN) ruff check . $(SCRIPTS)
	$(RUN) ruff format --check . $(SCRIPTS)
	$(RUN) mypy
	$(RUN) lint-imports
