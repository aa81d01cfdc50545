# make          builds build/courant, and names any package that is missing
# make run      installs what is missing, builds, serves, and posts the first example
# make test     installs what is missing, and runs the C tests
# make test-web    the same for the tests of the page, the plots and the clients
# make calibrate   measures the error estimate on problems with hidden solutions
# make bench    times a Poisson problem on large grids
#
# SANITIZE=address,undefined or SANITIZE=thread   builds with sanitizers, in a folder of its own
# BUILD=folder   builds elsewhere        WERROR=1   makes warnings errors

comma := ,
BUILD ?= build$(if $(SANITIZE),/$(subst $(comma),-,$(SANITIZE)))
VENV := build/venv
CFLAGS ?= $(if $(SANITIZE),-O1,-O2) -g
CXXFLAGS ?= $(CFLAGS)
ifeq ($(origin CC),default)
CC := gcc
endif

PREPROCESS := -I. -isystem /usr/include/suitesparse -D_GNU_SOURCE
COMMON := -Wall -Wextra $(if $(WERROR),-Werror) -pthread \
    $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer)
# No contraction, so that every vector width gives the same bits.
NUMERICS := -ffp-contract=off -fno-math-errno -fvect-cost-model=dynamic
AVX2 := -mavx2 -mfma
AVX512 := -mavx512f -mavx512dq -mfma
instructions = $(if $(filter %_avx2.c,$1),$(AVX2)) $(if $(filter %_avx512.c,$1),$(AVX512))

SOLVERS_LIBS := -lgeos_c -lsleef -lfftw3 -llapacke -lopenblas -lklu -lumfpack -lcholmod -larpack -lsundials_cvode -lm
API_LIBS := -lcjson -lnettle -lcairo -lfontconfig -lz -lstdc++ $(SOLVERS_LIBS)
SERVER_LIBS := -lmicrohttpd -lsqlite3 -lseccomp $(API_LIBS)
LINK = $(CC) $(COMMON) $(CFLAGS) $(LDFLAGS) -Wl,--as-needed $^ -o $@

objects = $(patsubst %,$(BUILD)/%.o,$(basename $(wildcard $1)))
SOLVERS := $(call objects,solvers/*/*.c)
API := $(call objects,api/*.c api/*.cpp) $(BUILD)/api/example_files.o $(BUILD)/api/openapi_files.o
SERVER := $(call objects,server/*.c) $(BUILD)/server/web_files.o
LIBRARIES := $(BUILD)/libcourant-api.a $(BUILD)/libcourant-solvers.a
UNITS := $(basename $(call objects,tests/unit/test_*.c))
SERVICE_TESTS := $(basename $(call objects,tests/service/test_*.c))
SERVICE_SUPPORT := $(filter-out $(SERVICE_TESTS:=.o),$(call objects,tests/service/*.c))
TESTS := $(UNITS) $(SERVICE_TESTS)

FIRST_EXAMPLE := $(wildcard api/examples/heat.json)
EXAMPLES := $(FIRST_EXAMPLE) $(filter-out $(FIRST_EXAMPLE),$(sort $(wildcard api/examples/*.json)))

# For the targets that install first and build afterwards: use every core, unless told otherwise.
PARALLEL = --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

.PHONY: all run test test-web calibrate bench test-programs tidy packages clean
.DELETE_ON_ERROR:
.SUFFIXES:

all: $(BUILD)/courant

# The server's first line says that it is ready, and ends with its address.
run: SHELL := bash
run:
	@docker/packages.sh install build run
	@$(MAKE) $(PARALLEL) all
	@exec $(BUILD)/courant serve > >( \
	    read -r greeting || exit; \
	    post="curl -sS $${greeting##* }/v1/run -d @$(FIRST_EXAMPLE)"; \
	    printf '\n$$ cat $(FIRST_EXAMPLE)\n'; cat $(FIRST_EXAMPLE); \
	    printf '\n$$ %s\n' "$$post"; $$post --globoff --noproxy '*' | jq .; \
	    printf '\n%s (Ctrl-C stops it)\n' "$$greeting"; exec cat)

test:
	@docker/packages.sh install build test
	@$(MAKE) $(PARALLEL) test-programs
	@COURANT=$(BUILD)/courant tests/run.sh $(TESTS)

test-web:
	@docker/packages.sh install build run web
	@$(MAKE) $(PARALLEL) all $(VENV)/ready
	@COURANT=$(BUILD)/courant $(VENV)/bin/pytest -q --tb=short -p no:cacheprovider tests/web

# What only PyPI has. pip fetches uv, which installs the rest in a fraction of pip's time.
$(VENV)/ready: tests/web/requirements.txt
	rm -rf $(VENV) && /usr/bin/python3 -m venv --without-pip $(VENV)
	/usr/bin/python3 -m pip --python $(VENV)/bin/python install -q --no-compile $$(grep '^uv==' $<)
	$(VENV)/bin/uv pip install -q --no-deps --python $(VENV)/bin/python -r $<
	touch $@

test-programs: all $(TESTS)

calibrate: all
	@docker/packages.sh install test
	@python3 -B tests/calibrate/calibrate.py --program $(BUILD)/courant

bench: all
	@docker/packages.sh install test
	@python3 -B tests/bench/poisson.py $(BUILD)/courant

clean:
	rm -rf $(BUILD)

packages:
	@$(if $(filter no,$(CHECK_PACKAGES)),,docker/packages.sh check build)

$(BUILD)/libcourant-solvers.a: $(SOLVERS)
$(BUILD)/libcourant-api.a: $(API)
$(LIBRARIES):
	rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/courant: $(SERVER) $(LIBRARIES)
	$(LINK) $(SERVER_LIBS)

$(SERVICE_TESTS): %: %.o $(SERVICE_SUPPORT) $(LIBRARIES)
	$(LINK) -lcmocka -lcurl -lsqlite3 -lseccomp $(API_LIBS)
$(BUILD)/tests/service/test_sandbox: $(BUILD)/server/sandbox.o

$(UNITS): %: %.o $(LIBRARIES)
	$(LINK) -lcmocka $(API_LIBS)

$(BUILD)/%.o: %.c | packages
	@mkdir -p $(@D)
	$(CC) -std=c11 $(PREPROCESS) $(CPPFLAGS) $(COMMON) $(NUMERICS) $(call instructions,$<) $(CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/%.o: %.cpp | packages
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -fno-exceptions $(PREPROCESS) $(CPPFLAGS) $(COMMON) $(CXXFLAGS) -MMD -MP -c $< -o $@

# Files built into the program. A folder is a prerequisite so that a removed file is noticed.
WEB := $(wildcard $(addprefix server/web/*.,html css js svg))
$(BUILD)/api/example_files.o: TABLE := EXAMPLE_FILES $(EXAMPLES)
$(BUILD)/api/example_files.o: api/examples $(EXAMPLES)
$(BUILD)/api/openapi_files.o: TABLE := OPENAPI_FILES api/openapi.json
$(BUILD)/api/openapi_files.o: api/openapi.json
$(BUILD)/server/web_files.o: TABLE := WEB_FILES $(WEB)
$(BUILD)/server/web_files.o: server/web $(WEB)
$(addprefix $(BUILD)/,api/example_files.o api/openapi_files.o server/web_files.o): \
    api/embed.sh api/examples.h | packages
	@mkdir -p $(@D)
	api/embed.sh $(TABLE) >$(@:.o=.c)
	$(CC) -std=c11 $(PREPROCESS) $(COMMON) $(CFLAGS) -c $(@:.o=.c) -o $@

# glibc gives CMPLX to GCC alone.
TIDY_FLAGS := -fno-caret-diagnostics '-DCMPLX(x,y)=__builtin_complex((double)(x),(double)(y))'

# `make -j tidy` runs clang-tidy on every C file; `make tidy/api/job.c` on one.
tidy: $(addprefix tidy/,$(wildcard solvers/*/*.c api/*.c server/*.c tests/*/*.c))
tidy/%:
	@clang-tidy --quiet $* -- -std=c11 $(PREPROCESS) $(call instructions,$*) $(TIDY_FLAGS)

-include $(wildcard $(BUILD)/*/*.d $(BUILD)/*/*/*.d)
