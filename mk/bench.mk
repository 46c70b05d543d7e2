BENCH_FLAGS ?=
SOAK_SECONDS ?= 600
SOAK_FLAGS ?=

.PHONY: bench soak guard
bench:
	@$(PACKAGES) install build bench
	@$(MAKE) $(PARALLEL) $(BUILD)/imss $(addprefix $(BUILD)/bench/,parse esp_libraries flood)
	@$(PYTHON) -m bench --json $(BUILD)/bench.json $(BENCH_FLAGS)

soak:
	@$(PACKAGES) install build soak
	@$(MAKE) $(PARALLEL) $(BUILD)/imss
	@$(PYTHON) -m bench.soak --seconds $(SOAK_SECONDS) $(SOAK_FLAGS)

guard:
	@$(PACKAGES) install build guard
	@$(MAKE) $(PARALLEL) $(BUILD)/bench/engine_calls
	@$(PYTHON) -m bench.guard $(BUILD)/bench/engine_calls

$(BUILD)/bench/engine_calls: %: %.o $(BUILD)/libsupport.a $(ARCHIVES)
	@$(CC) $(ALL_CFLAGS) $(LDFLAGS) -o $@ $^ -lcmocka $(LIBS)

$(BUILD)/bench/esp_libraries.o $(BUILD)/bench/flood.o: LAYER_CFLAGS = $(DPDK_CFLAGS)
$(BUILD)/bench/flood: $(BUILD)/bench/flood_ue.o
$(BUILD)/bench/esp_libraries $(BUILD)/bench/flood: %: %.o $(ARCHIVES)
	@$(CC) $(ALL_CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) $(ARCHIVES) $(DPDK_LIBS) $(LIBS)
