BUILD ?= build
CPPFLAGS += -I. -isystem /usr/include/suitesparse -D_GNU_SOURCE -MMD -MP
CFLAGS ?= -O2 -g
CFLAGS += -std=c11 -Wall -Wextra -ffp-contract=off -fno-math-errno -fvect-cost-model=dynamic
LDLIBS += -lsleef -lfftw3 -llapacke -lopenblas -lklu -lsundials_cvode -lm

SOLVERS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard solvers/*/*.c))
UNITS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/test_*.c))

all: $(BUILD)/libcourant-solvers.a
$(BUILD)/libcourant-solvers.a: $(SOLVERS)
	rm -f $@ && $(AR) rcs $@ $^
$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -c $< -o $@
$(BUILD)/%_avx2.o: CFLAGS += -mavx2 -mfma
$(BUILD)/%_avx512.o: CFLAGS += -mavx512f -mavx512dq -mfma
$(UNITS): %: %.o $(BUILD)/libcourant-solvers.a
	$(CC) $(CFLAGS) $^ $(LDLIBS) -lcmocka -o $@
test: $(UNITS)
	@set -e; for unit in $^; do $$unit; done
-include $(SOLVERS:.o=.d) $(UNITS:=.d)
