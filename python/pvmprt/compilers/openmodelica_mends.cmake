# Mends the C runtime that OpenModelica 1.26 has copied into an FMU, before CMake compiles it.
#
# The code of the model's equations stays as omc wrote it. CMake reads this as its toolchain file,
# several times, and also for its own trial programs.

set(interface "${CMAKE_SOURCE_DIR}/fmi-export/fmu2_model_interface.c")
set(start_up "${CMAKE_SOURCE_DIR}/util/omc_init.c")
if(NOT EXISTS "${interface}")
  return()
endif()

function(mend file old new)
  file(READ "${file}" text)
  string(FIND "${text}" "${new}" mended)
  string(FIND "${text}" "${old}" found)
  if(mended EQUAL -1 AND found EQUAL -1)
    set(missed "${old}" PARENT_SCOPE)
  elseif(mended EQUAL -1)
    string(REPLACE "${old}" "${new}" text "${text}")
    file(WRITE "${file}" "${text}")
  endif()
endfunction()

# Each instance took a new thread key and gave none back. A process has 1,024, after which the
# runtime wrote over key 0, which is the importer's. Take one, until the library is unloaded.
mend("${start_up}" "pthread_key_t mmc_thread_data_key = 0;" "pthread_key_t mmc_thread_data_key = 0;
static int has_key;
static void take_key(void) { has_key = !pthread_key_create(&mmc_thread_data_key, NULL); }
__attribute__((destructor)) static void return_key(void)
{
  if (has_key) pthread_key_delete(mmc_thread_data_key);
}")
if(NOT missed)
  mend("${start_up}" "pthread_key_create(&mmc_thread_data_key,NULL);"
    "static pthread_once_t once = PTHREAD_ONCE_INIT;\n  pthread_once(&once, take_key);")
endif()

# A search that met a value that is not finite printed the variable's name from a dead pointer.
mend("${CMAKE_SOURCE_DIR}/simulation/simulation_info_json.c" [[const char * var = "";]]
  [[static const char *names[] = {[0 ... 9999] = "?"};]])
mend("${CMAKE_SOURCE_DIR}/simulation/simulation_info_json.c" "-1, &var}" "-1, names}")

# Give the importer the reason for an error or a warning, also with logging off. That of an
# assertion among the equations went to the terminal alone.
mend("${interface}" "static void omc_assert_fmi_warning(FILE_INFO info, const char *msg, ...)" [[
static void fail_in_equation(threadData_t *threadData, FILE_INFO info, const int *at,
                             const char *msg, ...)
{
  va_list args;
  va_start(args, msg);
  if (threadData->currentErrorStage != ERROR_NONLINEARSOLVER) /* which tries again */
    omc_assert_fmi_common(threadData, fmi2Error, LOG_STATUSERROR, info, msg, args);
  va_end(args);
  longjmp(*threadData->simulationJumpBuffer, 1);
}

static void warn_in_equation(FILE_INFO info, const int *at, const char *msg, ...)
{
  va_list args;
  va_start(args, msg);
  omc_assert_fmi_common(pthread_getspecific(mmc_thread_data_key), fmi2Warning, LOG_STATUSWARNING,
                        info, msg, args);
  va_end(args);
}

static void omc_assert_fmi_warning(FILE_INFO info, const char *msg, ...)]])
if(NOT missed)
  mend("${interface}" "omc_assert = omc_assert_fmi;" "omc_assert = omc_assert_fmi;
  omc_assert_withEquationIndexes = fail_in_equation;
  omc_assert_warning_withEquationIndexes = warn_in_equation;")
endif()
mend("${interface}" "comp->logCategories[i] = loggingOn;"
  "comp->logCategories[i] = loggingOn || i == LOG_STATUSERROR || i == LOG_STATUSWARNING;")

# Do not go on after an assertion has failed in an event.
mend("${interface}" "  internalEventIteration(c, &eventInfo);"
  "  if (internalEventIteration(c, &eventInfo) == fmi2Error) return fmi2Error;")

# In a model with events, the outputs after a step came from the states before it.
mend("${interface}" "    comp->solverInfo->didEventStep = 0;"
  "    comp->solverInfo->didEventStep = 0;\n    comp->_need_update |= tNext >= tEnd;")

# CVODE failed on the sliver of rounding between a time event and the end of a step.
mend("${interface}" "flag = cvode_solver_fmi_step(comp, tNext, states);"
  "flag = tNext - comp->fmuData->localData[0]->timeValue < 1e-12 * fmax(fabs(tNext), 1) ? 0
          : cvode_solver_fmi_step(comp, tNext, states);")

# Euler took one step for each communication step. Divide that into equal ones of solverStep.
file(READ "${CMAKE_SOURCE_DIR}/../modelDescription.xml" description)
if(description MATCHES "name=\"solverStep\"[^>]*valueReference=\"([0-9]+)\"")
  unset(missed)
  mend("${interface}" "/* integrate */" "if (comp->solverInfo->solverMethod == S_EULER)
    {
      const double now = comp->fmuData->localData[0]->timeValue;
      const double steps = ceil((tNext - now) / fmax(getReal(comp, ${CMAKE_MATCH_1}), 1e-7) - 1e-3);
      zc_event = 0;
      if (steps > 1) tNext = now + (tNext - now) / steps, time_event = 0;
    }")
  if(missed)
    message(FATAL_ERROR "This OpenModelica has no fixed step. Build with --solver cvode.")
  endif()
endif()

# Each step searched all variables for the inputs, twice. List them.
string(REGEX MATCHALL "valueReference=\"[0-9]+\"[^>]*causality=\"input\"[^>]*>[^<]*<Real" inputs
  "${description}")
list(TRANSFORM inputs REPLACE "^valueReference=\"([0-9]+)\".*$" "\\1, ")
string(JOIN "" inputs ${inputs})
mend("${interface}" "    for (int i = 0; i < NUMBER_OF_REALS; ++i)"
  "    for (int inputs[] = {${inputs}-1}, k = 0, i; (i = inputs[k]) >= 0; ++k)")
