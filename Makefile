# Each target makes .venv first if it has to. docs/development.md lists them.
PYTHON ?= python3
DIM ?= 5
OUT ?= results
FLAGS ?=
RERUN ?=
MARKS ?= not slow

BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
UV ?= $(shell command -v uv)
INSTALL = $(if $(UV),$(UV) pip install --quiet --python $(BIN)/python -c constraints.txt,$(PIP) --no-compile)
unexport PYTHONDONTWRITEBYTECODE
RUN := $(BIN)/run-suite
PLOT := $(BIN)/plot-suite
# The tools are not installed, and their child processes must find them too.
MODULE := PYTHONPATH="$(CURDIR)" $(BIN)/python -P -m tools
PUBLISHED := results/published
PAPER := ablation-diceoptim comparison-diceoptim ablation comparison
STUDIES := $(PAPER) modern modern-large modern-long off-centre more-wild constrained mixint noisy basins \
    basins-sparse tuning cutest parallel fits biobj

.PHONY: demo bench paper publish figures reference archive verify speed outside coverage shapes beyond trials test test-slow lint install extras torch

demo: .venv/installed
	$(RUN) demo --out "$(OUT)/demo" $(FLAGS)
	$(PLOT) "$(OUT)/demo"

# bench takes NOMAD's runs from our archive where it has them. RERUN=1 runs NOMAD too, as paper does.
bench: CHOICE = --dim "$(DIM)" $(if $(filter-out 0,$(RERUN)),,--published $(PUBLISHED)/data/comparison/nomad.tgz)
paper: CHOICE = --seed 0-1
bench paper: .venv/nomad
	@exec $(BIN)/python -P -m trego.experiments._bench --studies $(PAPER) \
	    --skip-missing --out "$(OUT)" $(CHOICE) $(FLAGS)

publish: torch
	@set -e; for study in $(STUDIES); do \
	    case " $(PAPER) " in *" $$study "*) seeds=0-1;; *) seeds=0;; esac; \
	    $(RUN) $$study --out "$(OUT)/$$study" --seed $$seeds $(FLAGS); \
	    $(MODULE).publish "$(OUT)/$$study" --out $(PUBLISHED)/data; \
	done
	$(MODULE).ship $(addprefix $(PUBLISHED)/data/,$(STUDIES))
	$(MAKE) figures

# Of the report, only the files that the manual shows or links to are tracked.
figures: install
	$(PLOT) $(PUBLISHED)/data/*/*.tgz --paper --out $(PUBLISHED)/report
	$(MODULE).track $(PUBLISHED)
	$(MODULE).doc_tables $(PUBLISHED) README.md docs/*.md

reference: extras
	$(MODULE).reference_page docs/reference.md

archive: install
	$(PLOT) --fetch $(if $(MIRROR),--mirror "$(MIRROR)")

verify: extras
	$(MODULE).verify $(PUBLISHED)/data/*/*.tgz $(FLAGS)

speed: torch
	$(MODULE).speed $(PARTS) $(FLAGS)

outside: extras
	$(MODULE).outside $(FLAGS)

coverage: install
	$(MODULE).coverage $(FLAGS)
	$(MODULE).fit_coverage $(FLAGS)

shapes: torch
	$(MODULE).shapes --out "$(OUT)/shapes" $(FLAGS)

# What the paper could not afford. The best combination is confirmed on other instances.
BEYOND := interactions/scores.csv interactions/effects.csv interactions/figures/effects.png \
    interactions-confirmed/scores.csv interactions-confirmed/rivals.csv \
    ablation-10d/scores.csv ablation-10d/rivals.csv ablation-10d/figures/ertd.png
beyond: install
	$(RUN) interactions --out "$(OUT)/interactions" $(FLAGS)
	$(RUN) interactions-confirmed --out "$(OUT)/interactions-confirmed" $(FLAGS)
	$(RUN) ablation-10d --out "$(OUT)/ablation-10d" $(FLAGS)
	$(PLOT) "$(OUT)/interactions"
	$(PLOT) "$(OUT)/interactions-confirmed"
	$(PLOT) "$(OUT)/ablation-10d"
	@set -e; mkdir -p $(PUBLISHED)/beyond; for file in $(BEYOND); do \
	    study=$${file%%/*}; \
	    cp "$(OUT)/$$study/report/$${file#*/}" $(PUBLISHED)/beyond/$$study-$${file##*/}; \
	done

# The small studies behind some of the manual's tables. Only their scores on all functions are kept.
INNER_PARTS := greedy_start global_EI funnel restarts metric warping scaling levelling
PARTS_OF_PLUS := axis_design global_steps $(INNER_PARTS)
ODD = --functions $(shell seq -s, 1 2 $(1) | sed "s/,$$//")
WITHOUT = plus-ablation --solver $(or $(2),plus) $(foreach part,$(1),--solver "no $(subst _, ,$(part))")
define trial
	$(RUN) $(2) --out "$(OUT)/$(1)" $(FLAGS)
	$(PLOT) "$(OUT)/$(1)"
	grep -E '^(group|all )' "$(OUT)/$(1)/report/rivals.csv" > $(PUBLISHED)/benchmarks/$(1).csv
endef

trials: extras
	$(call trial,parts,$(call WITHOUT,$(PARTS_OF_PLUS)))
	$(call trial,parts-basins,$(call WITHOUT,$(PARTS_OF_PLUS)) --suite basins --functions 1-18 --instances 121-128 --stop-at-target)
	$(call trial,parts-tuning,$(call WITHOUT,$(PARTS_OF_PLUS)) --suite tuning $(call ODD,11) --instances 101-108 --budget 25)
	$(call trial,parts-20d,$(call WITHOUT,greedy_start scaling levelling) --dim 20 --functions 1-14 --instances 111-115)
	$(call trial,parts-rugged,$(call WITHOUT,funnel) --dim 10 --functions 15-24 --instances 111-120)
	$(call trial,parts-long,$(call WITHOUT,restarts) --dim 2 --instances 111-120 --budget 200 --stop-at-target)
	$(call trial,parts-wells,$(call WITHOUT,restarts global_EI) --suite tools/wells.py:problems --instances 1-3 --stop-at-target)
	$(call trial,parts-more-wild,$(call WITHOUT,warping,plus-sum) --suite more-wild $(call ODD,53) --instances 1-6)
	$(call trial,parts-fits,$(call WITHOUT,$(INNER_PARTS),plus-sum) --suite fits $(call ODD,31) --instances 101-110 --stop-at-target)
	$(call trial,biobj-short,biobj --solver plus --solver tpb --budget 20)
	$(RUN) nomad-vns --out "$(OUT)/nomad-vns" $(FLAGS)
	$(MODULE).vns "$(OUT)/nomad-vns" --save $(PUBLISHED)/benchmarks

test: extras
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal -m "$(MARKS)" $(FLAGS)

test-slow:
	$(MAKE) test MARKS=slow

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: .venv/dev
extras: .venv/extras
torch: .venv/extras .venv/torch

# The numerical code compiles while the other packages are installed. Python writes the bytecode of
# what is really imported, which takes a fraction of the time for all of it.
.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(if $(UV),--without-pip) .venv
	@echo "Installing into .venv ..."
	$(INSTALL) pip filelock msgspec numba scipy
	$(BIN)/python -c "import numpy, trego._gp.values as gp; gp.normalized(numpy.ones(1))" & \
	    $(INSTALL) --editable . && wait
	touch $@

.venv/dev: .venv/installed
	$(INSTALL) --editable ".[dev]"
	touch $@

# One at a time, as not every rival has a build for every platform.
.venv/nomad: PACKAGES := PyNomadBBO
.venv/extras: PACKAGES := cma DFO-LS PyBADS Py-BOBYQA PyNomadBBO egobox optuna optimagic optiprofiler distributed ioh ipykernel nbclient nevergrad playwright pymoo
.venv/torch: PACKAGES := torch greenlet botorch
.venv/torch: INSTALL = $(PIP) # uv would miss a CPU build that pip's settings point to
.venv/extras: .venv/dev
.venv/nomad .venv/extras .venv/torch: .venv/installed
	@for package in $(PACKAGES); do \
	    $(INSTALL) $$package || echo "warning: could not install $$package; going on without it"; \
	done
	touch $@
