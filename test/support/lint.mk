# The linters, over all code, tests included. Their settings are the dotfiles at the top level.

JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
LINTERS := clang-format clang-tidy shellcheck flake8 mypy perlcritic

named = $(sort $(shell find src test -name '$(1)'))
run_by = $(sort $(shell grep -rlE '^.!/.*$(1)$$' .ci test))
C_FAMILY = $(call named,*.[ch]) $(call named,*.cpp)
PYTHON_SCRIPTS = $(filter-out %.py,$(call run_by,python3))
MYPY := MYPYPATH=$(SUPPORT) mypy --strict --cache-dir $(BUILD)/mypy --no-error-summary
TIDY := clang-tidy --quiet

.PHONY: lint format $(LINTERS:%=lint-%)

lint:
	@$(SUPPORT)/install-packages server lint
	@$(MAKE) -s -k -j$(JOBS) --output-sync $(LINTERS:%=lint-%)

format:
	clang-format -i $(C_FAMILY)

lint-clang-format:
	@clang-format --dry-run --Werror $(C_FAMILY)

lint-shellcheck:
	@shellcheck $(call run_by,sh)

lint-flake8:
	@flake8 test $(PYTHON_SCRIPTS)

# Each folder of programs is its own import root.
lint-mypy:
	@status=0; \
	$(MYPY) --scripts-are-modules $(PYTHON_SCRIPTS) $(SUPPORT)/harness || status=1; \
	for folder in $(sort $(dir $(wildcard test/*/*.py))); do \
	    $(MYPY) --exclude '/test_[^/]*$$' "$$folder" || status=1; \
	done; exit $$status

lint-perlcritic:
	@$(if $(call named,*.p[lm]),perlcritic --quiet $(call named,*.p[lm]),echo "There is no Perl.")

lint-clang-tidy: $(addprefix tidy/,$(C_SOURCES) $(CORE_SOURCES) $(wildcard test/*/*.cpp))

# $(call tidy,options,compiler flags): says nothing about a clean file.
tidy = @output=$$($(TIDY) $(1) $< -- $(2) 2>&1) || \
    { printf '%s\n' "$$output" | grep -v ' generated\.$$'; exit 1; }

tidy/src/%.c: src/%.c FORCE
	$(call tidy,,-std=gnu11 -Wall $(subst -I/,-isystem /,$(CPPFLAGS)))

# The analyzer explores each instance of a template anew, so each gets a smaller budget.
tidy/src/%.cpp: src/%.cpp FORCE
	$(call tidy,,$(CORE_FLAGS) -Xclang -analyzer-config -Xclang max-nodes=20000)

# The path-sensitive analyzer spends minutes in the expansions of GoogleTest's macros.
tidy/test/%.cpp: test/%.cpp FORCE
	$(call tidy,'--checks=-clang-analyzer-*',$(CXX_LANGUAGE))
