# make, make install and make installcheck are those of any PGXS extension; PG_CONFIG picks the
# server and WERROR=1 turns warnings into errors. `make help` lists the other targets.

PG_CONFIG ?= pg_config
BUILD := .build

# DATA means one thing to `make demo` and another to PGXS.
DEMO_DATA := $(if $(filter command line,$(origin DATA)),$(value DATA))

MODULE_big = hilbert_rtree
EXTENSION = hilbert_rtree
override DATA = $(wildcard sql/*.control sql/*--*.sql)
# Each folder of sql/scripts becomes the script of its name.
DATA_built = $(patsubst sql/scripts/%/,$(BUILD)/sql/%.sql,$(wildcard sql/scripts/*/))

C_SOURCES := $(sort $(shell find src -name '*.c'))
CORE_SOURCES := $(sort $(shell find src -name '*.cpp'))
CORE_OBJECTS := $(CORE_SOURCES:%.cpp=$(BUILD)/release/%.o)
OBJS = $(C_SOURCES:%.c=$(BUILD)/server/%.o) $(CORE_OBJECTS)

# Stored keys depend on rounding, so no flag may change floating-point results.
STRICT := -ffp-contract=off $(if $(filter 1,$(WERROR)),-Werror)
PG_CPPFLAGS = -Isrc
PG_CFLAGS = -std=gnu11 -Wno-declaration-after-statement $(STRICT)

# The core gets no PostgreSQL include path, and needs no C++ runtime library.
CXX_LANGUAGE := -std=c++20 -Isrc -g -Wall -Wextra -Wno-missing-field-initializers $(STRICT)
CORE_FLAGS := $(CXX_LANGUAGE) -fno-exceptions -fno-rtti -fvisibility=hidden -fPIC
RELEASE_FLAGS = -O3 -fno-math-errno -fno-omit-frame-pointer $(COPT)

SQL_TESTS := $(basename $(notdir $(filter-out $(DATA),$(sort $(wildcard sql/*.sql)))))
REGRESS = setup $(filter-out setup,$(SQL_TESTS))
REGRESS_OPTS = --outputdir=$(BUILD)/installcheck --encoding=UTF8 --no-locale
ISOLATION = $(basename $(notdir $(sort $(wildcard test/isolation/specs/*.spec))))
ISOLATION_OPTS = --inputdir=test/isolation --outputdir=$(BUILD)/installcheck/isolation
EXTRA_CLEAN = $(BUILD)

override with_llvm = no

# Without PGXS, the targets that install it must still work.
PGXS := $(wildcard $(shell '$(PG_CONFIG)' --pgxs 2>/dev/null))
ifneq ($(PGXS),)
include $(PGXS)
$(shlib): $(BUILD)/objects.stamp
installcheck: | $(BUILD)/installcheck
else
all install installcheck:
	$(error $(PG_CONFIG) finds no PGXS: install PostgreSQL's server headers, or set PG_CONFIG)
clean:
	rm -rf $(BUILD) hilbert_rtree.so
endif

$(BUILD)/server/%.o: %.c $(BUILD)/server.stamp
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(CPPFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/release/src/%.o: src/%.cpp $(BUILD)/release.stamp
	@mkdir -p $(@D)
	$(CXX) $(CORE_FLAGS) $(RELEASE_FLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/sql/%.sql: sql/scripts/% sql/scripts/frame.sql $(wildcard sql/scripts/*/*.sql)
	@mkdir -p $(@D)
	@sed -e 's/@extension@/$(firstword $(subst --, ,$*))/' \
	    $(foreach part,$(sort $(wildcard $</*.sql)),-e '/^@statements@$$/r $(part)') \
	    -e '/^@statements@$$/d' sql/scripts/frame.sql >$@

# A stamp is rewritten when its text changes, so that a new flag, server or file list rebuilds.
STAMP_server = $(CC) $(PG_CFLAGS) $(COPT) $(PGXS) $(VERSION)
STAMP_release = $(CXX) $(CORE_FLAGS) $(RELEASE_FLAGS)
STAMP_objects = $(OBJS)
$(BUILD)/%.stamp: FORCE | $(BUILD)
	@$(file >$@.new,$(STAMP_$*))if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

$(BUILD) $(BUILD)/installcheck:
	@mkdir -p $@

.PHONY: FORCE
.SECONDARY:
.DELETE_ON_ERROR:

include test/support/programs.mk test/support/commands.mk test/support/lint.mk
-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
