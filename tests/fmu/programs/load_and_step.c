/* A minimal importer for another platform. Compile with -DFMI=2 or 3.
   Usage: load_and_step LIBRARY TOKEN INPUT VALUE OUTPUT...

   Initialises on the defaults, sets an input, steps by 0.02 s, and prints the outputs. Then it sets
   the input to NaN and prints the message. Inputs and outputs are given as value references. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef _WIN32
#include <windows.h>
#define OPEN(path) LoadLibraryA(path)
#define CALL(name) ((name##TYPE *)GetProcAddress(library, #name))
#else
#include <dlfcn.h>
#define OPEN(path) dlopen(path, RTLD_NOW)
#define CALL(name) ((name##TYPE *)dlsym(library, #name))
#endif
#define CHECK(condition) \
    if (!(condition)) return fprintf(stderr, "not true: %s\n", #condition), 1

#if FMI == 2
#include "fmi2FunctionTypes.h"
#define SET(reference, value) CALL(fmi2SetReal)(c, reference, 1, value)
#define GET(reference, value) CALL(fmi2GetReal)(c, reference, 1, value)
static void logger(void *environment, const char *name, fmi2Status status, const char *category,
                   const char *message, ...) {
    puts(message);
}
#else
#include "fmi3FunctionTypes.h"
#define SET(reference, value) CALL(fmi3SetFloat64)(c, reference, 1, value, 1)
#define GET(reference, value) CALL(fmi3GetFloat64)(c, reference, 1, value, 1)
static void logger(void *environment, fmi3Status status, const char *category, const char *text) {
    puts(text);
}
#endif

int main(int argc, char **argv) {
    CHECK(argc > 5);
    void *library = OPEN(argv[1]);
    unsigned input = atoi(argv[3]);
    double value = atof(argv[4]);
    CHECK(library);
#if FMI == 2
    fmi2CallbackFunctions callbacks = {.logger = logger};
    void *c = CALL(fmi2Instantiate)("plant", fmi2CoSimulation, argv[2], "", &callbacks, 0, 0);
    CHECK(!CALL(fmi2SetupExperiment)(c, 0, 0, 0, 0, 0) && !CALL(fmi2EnterInitializationMode)(c));
    CHECK(!CALL(fmi2ExitInitializationMode)(c) && !SET(&input, &value));
    CHECK(!CALL(fmi2DoStep)(c, 0, 0.02, 1));
#else
    bool flag;
    void *c = CALL(fmi3InstantiateCoSimulation)("plant", argv[2], NULL, 0, 1, 0, 0, NULL, 0, NULL,
                                                logger, NULL);
    CHECK(!CALL(fmi3EnterInitializationMode)(c, 0, 0, 0, 0, 0));
    CHECK(!CALL(fmi3ExitInitializationMode)(c) && !SET(&input, &value));
    CHECK(!CALL(fmi3DoStep)(c, 0, 0.02, 1, &flag, &flag, &flag, &value));
#endif
    for (int i = 5; i < argc; i++) {
        unsigned output = atoi(argv[i]);
        CHECK(!GET(&output, &value));
        printf("%.17g\n", value);
    }
    value = NAN;
    CHECK(SET(&input, &value) == 3);
    return 0;
}
