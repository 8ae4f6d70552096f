# The programs that link the core without PostgreSQL. Release builds link the very objects that
# go into the extension.

FUZZ_CXX ?= clang++
SANITIZE_FLAGS := -O1 -fno-omit-frame-pointer -fsanitize=address,undefined,float-cast-overflow \
    -fno-sanitize=vptr -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
STAMP_sanitize = $(CXX) $(CORE_FLAGS) $(SANITIZE_FLAGS)
STAMP_fuzz = $(FUZZ_CXX) $(CORE_FLAGS) $(SANITIZE_FLAGS)

# $(call objects,variant,patterns): the objects of those sources and of the core.
objects = $(patsubst %.cpp,$(BUILD)/$(1)/%.o,$(sort $(wildcard $(2))) $(CORE_SOURCES))
STAMP_programs = $(CORE_SOURCES) $(sort $(wildcard test/*/*.cpp))

$(BUILD)/release/test/%.o: test/%.cpp $(BUILD)/release.stamp
	@mkdir -p $(@D)
	$(CXX) $(CXX_LANGUAGE) -O2 -MMD -MP -c -o $@ $<

$(BUILD)/sanitize/src/%.o: src/%.cpp $(BUILD)/sanitize.stamp
	@mkdir -p $(@D)
	$(CXX) $(CORE_FLAGS) $(SANITIZE_FLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/sanitize/test/%.o: test/%.cpp $(BUILD)/sanitize.stamp
	@mkdir -p $(@D)
	$(CXX) $(CXX_LANGUAGE) $(SANITIZE_FLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/fuzz/%.o: %.cpp $(BUILD)/fuzz.stamp
	@mkdir -p $(@D)
	$(FUZZ_CXX) $(CXX_LANGUAGE) $(SANITIZE_FLAGS) -fsanitize=fuzzer-no-link -MMD -MP -c -o $@ $<

$(BUILD)/release/core_tests: $(call objects,release,test/core/*.cpp) $(BUILD)/programs.stamp
	$(CXX) -o $@ $(filter %.o,$^) -lgtest_main -lgtest -pthread

$(BUILD)/sanitize/core_tests: $(call objects,sanitize,test/core/*.cpp) $(BUILD)/programs.stamp
	$(CXX) $(SANITIZE_FLAGS) -o $@ $(filter %.o,$^) -lgtest_main -lgtest -pthread

$(BUILD)/fuzz/%.fuzzer: $(BUILD)/fuzz/test/fuzz/%.o $(call objects,fuzz,) $(BUILD)/programs.stamp
	$(FUZZ_CXX) $(SANITIZE_FLAGS) -fsanitize=fuzzer -o $@ $(filter %.o,$^)

$(BUILD)/release/microbench: $(call objects,release,test/bench/*.cpp) $(BUILD)/programs.stamp
	$(CXX) -o $@ $(filter %.o,$^) -lbenchmark_main -lbenchmark -pthread

$(BUILD)/release/curve_search: $(call objects,release,test/tools/curve_search*.cpp) \
        $(BUILD)/programs.stamp
	$(CXX) -o $@ $(filter %.o,$^) -pthread
