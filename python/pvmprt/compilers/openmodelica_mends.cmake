# Mends the C runtime that OpenModelica has copied into an FMU, before CMake compiles it.
#
# The code of the model's equations stays as omc wrote it. CMake reads this as its toolchain file,
# several times, and also for its own trial programs. The faults that it mends go to mended.txt.

set(report "${CMAKE_CURRENT_LIST_DIR}/mended.txt")
if(EXISTS "${report}" OR NOT EXISTS "${CMAKE_SOURCE_DIR}/../modelDescription.xml")
  return()
endif()
file(WRITE "${report}" "")
file(READ "${CMAKE_SOURCE_DIR}/../modelDescription.xml" description)
set(interface "fmi-export/fmu2_model_interface.c")

# Takes pairs of an old text and a new one. Replaces all of them in the file, or none.
function(mend fault file)
  if(NOT EXISTS "${CMAKE_SOURCE_DIR}/${file}")
    return()
  endif()
  file(READ "${CMAKE_SOURCE_DIR}/${file}" text)
  math(EXPR last "${ARGC} - 1")
  foreach(new RANGE 3 ${last} 2)
    math(EXPR old "${new} - 1")
    string(FIND "${text}" "${ARGV${old}}" found)
    if(found EQUAL -1)
      return()
    endif()
    string(REPLACE "<old>" "${ARGV${old}}" replacement "${ARGV${new}}")
    string(REPLACE "${ARGV${old}}" "${replacement}" text "${text}")
  endforeach()
  file(WRITE "${CMAKE_SOURCE_DIR}/${file}" "${text}")
  file(APPEND "${report}" "${fault}\n")
endfunction()

# Each instance took a new thread key and gave none back. A process has 1,024, after which the
# runtime wrote over key 0, which is the importer's. Take one, until the library is unloaded.
mend("a process crashes after about 1,020 instances" util/omc_init.c
  "pthread_key_t mmc_thread_data_key = 0;" [[<old>
static int has_key;
static void take_key(void) { has_key = !pthread_key_create(&mmc_thread_data_key, NULL); }
__attribute__((destructor)) static void return_key(void)
{
  if (has_key) pthread_key_delete(mmc_thread_data_key);
}]]
  "pthread_key_create(&mmc_thread_data_key,NULL);"
  "static pthread_once_t once = PTHREAD_ONCE_INIT;\n  pthread_once(&once, take_key);")

# A search that met a value that is not finite printed the variable's name from a dead pointer.
mend("a start with no steady state may crash" simulation/simulation_info_json.c
  [[const char * var = "";]] [[static const char *names[] = {[0 ... 9999] = "?"};]]
  "-1, &var}" "-1, names}")

# The reason went to the terminal alone, and none reached an importer whose logging is off.
mend("a failed assertion gives the importer no reason" ${interface}
  "static void omc_assert_fmi_warning(FILE_INFO info, const char *msg, ...)" [[
static __thread threadData_t *asserting; /* the runtime's own key may hold another instance */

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
  omc_assert_fmi_common(asserting, fmi2Warning, LOG_STATUSWARNING, info, msg, args);
  va_end(args);
}

<old>]]
  "(threadData_t*)pthread_getspecific(mmc_thread_data_key), fmi2Warning" "asserting, fmi2Warning"
  "void setThreadData(ModelInstance* comp)\n{" "<old>\n  asserting = comp->threadData;"
  "omc_assert = omc_assert_fmi;" [[<old>
  asserting = comp->threadData;
  omc_assert_withEquationIndexes = fail_in_equation;
  omc_assert_warning_withEquationIndexes = warn_in_equation;]]
  "comp->logCategories[i] = loggingOn;" [[comp->logCategories[i] =
        loggingOn || i == LOG_STATUSWARNING || i == LOG_STATUSERROR || i == LOG_STATUSFATAL;]])

# This file lies beside the copy of the library that omc read.
file(GLOB equations "${CMAKE_SOURCE_DIR}/*.c")
foreach(file IN LISTS equations)
  file(READ "${file}" text)
  string(REPLACE "\"${CMAKE_CURRENT_LIST_DIR}/PVMPRT/" "\"PVMPRT/" text "${text}")
  file(WRITE "${file}" "${text}")
endforeach()

# The first is for 1.26, and the second sees that 1.27 needs none.
mend("a step goes on after an assertion has failed in an event" ${interface}
  "  internalEventIteration(c, &eventInfo);"
  "  if (internalEventIteration(c, &eventInfo) == fmi2Error) return fmi2Error;")
mend("a step goes on after an assertion has failed in an event" ${interface}
  "status = internalEventIteration(c, &eventInfo);\n  if (status != fmi2OK) goto" "<old>")

# End as FMI says: the step is discarded, and the importer may ask why and when.
mend("terminate() crashes the process" ${interface}
  "static inline void resetThreadData(" [[
static __thread ModelInstance *running;
/* The instance's own record of events is otherwise never read. */
#define HAS_ENDED(c) ((ModelInstance *)(c))->eventInfo.terminateSimulation

static void end_run(FILE_INFO info, const char *msg, ...)
{
  va_list args;
  va_start(args, msg);
  if (!HAS_ENDED(running))
    omc_assert_fmi_common(running->threadData, fmi2Warning, LOG_STATUSWARNING, info, msg, args);
  va_end(args);
  HAS_ENDED(running) = fmi2True;
}

<old>]]
  "void setThreadData(ModelInstance* comp)\n{" "<old>\n  running = comp;"
  "omc_assert = omc_assert_fmi;" "<old>\n  omc_terminate = end_run;"
  "  comp->eventInfo.terminateSimulation = fmi2False;\n" ""
  "comp->state = model_state_initialization_mode;" "<old>\n  HAS_ENDED(comp) = fmi2False;"
  "      eventInfo->terminateSimulation = fmi2False;"
  "      eventInfo->terminateSimulation = HAS_ENDED(comp);"
  "*terminateSimulation = fmi2False;" "*terminateSimulation = HAS_ENDED(comp);"
  "while (status == fmi2OK && " "<old>!HAS_ENDED(comp) && "
  "status;\n}\n\nfmi2Status fmi2CancelStep" "status == fmi2OK && HAS_ENDED(comp) ? fmi2Discard : <old>"
  [[return unsupportedFunction((ModelInstance *)c, "fmi2GetBooleanStatus");]]
  "if (s == fmi2Terminated) return *value = HAS_ENDED(c), fmi2OK;\n  <old>"
  [[return unsupportedFunction((ModelInstance *)c, "fmi2GetRealStatus");]]
  [[if (s == fmi2LastSuccessfulTime)
    return *value = ((ModelInstance *)c)->fmuData->localData[0]->timeValue, fmi2OK;
  <old>]])

mend("in a model with events, the outputs after a step are those before it" ${interface}
  "    comp->solverInfo->didEventStep = 0;" "<old>\n    comp->_need_update |= tNext >= tEnd;")

# 1.27 makes the same test, and ignores its result.
mend("a step that passes the stop time by rounding fails" ${interface}
  "(tEnd > comp->stopTime)" "(tEnd > comp->stopTime + 1e-6 * communicationStepSize)")

# Sample times were sums, which drift. An importer that came to one but for rounding was sent on.
mend("a sample may come a rounding error late, which fails an importer's solver" ${interface}
  "nextSampleTimes[i] <= comp->fmuData->localData[0]->timeValue"
  "<old> + 1e-13 * fmax(fabs(comp->fmuData->localData[0]->timeValue), 1)"
  "comp->fmuData->simulationInfo->nextSampleTimes[i] += comp->fmuData->modelData->samplesInfo[i].interval;"
  [[const SAMPLE_INFO *clock = &comp->fmuData->modelData->samplesInfo[i];
        double *next = &comp->fmuData->simulationInfo->nextSampleTimes[i];
        *next = clock->start + (round((*next - clock->start) / clock->interval) + 1) * clock->interval;]])

# An event's indicator read old values of what no derivative needs. Euler's step has renewed those.
mend("an event on an output comes late" ${interface}
  "comp->fmuData->callback->function_ZeroCrossings("
  [[if (!comp->solverInfo || comp->solverInfo->solverMethod != S_EULER)
      comp->fmuData->callback->function_ZeroCrossingsEquations(comp->fmuData, comp->threadData);
    <old>]])

# CVODE looked for no events, failed on the sliver of rounding between one and the end of a step,
# and went on from its own states when an event at the step's start had changed them.
mend("with CVODE, an event waits for the end of the step, or fails it" ${interface}
  "fmi2Status fmi2DoStep(" [[
#ifdef WITH_SUNDIALS
static __thread ModelInstance *integrating;

static int indicate_events(double time, N_Vector states, double *indicators, void *unused)
{
  integrating->fmuData->localData[0]->timeValue = time;
  return internalSetContinuousStates(integrating, NV_DATA_S(states), NUMBER_OF_STATES) ||
         internalGetEventIndicators(integrating, indicators, NUMBER_OF_EVENT_INDICATORS);
}

/* Integrate until *end or the first event, whose time it then holds. Fails with less than zero. */
static int integrate_to_event(ModelInstance *comp, double *end, int *crowded)
{
  CVODE_SOLVER *solver = comp->solverInfo->solverData;
  const double start = comp->fmuData->localData[0]->timeValue;
  if (*end - start < 1e-12 * fmax(fabs(*end), 1)) return 0;
  integrating = comp;
  N_VSetArrayPointer(comp->states, solver->y);
  if (comp->solverInfo->didEventStep || !solver->isInitialized) {
    CVodeReInit(solver->cvode_mem, start, solver->y);
    CVodeRootInit(solver->cvode_mem, NUMBER_OF_EVENT_INDICATORS, indicate_events);
    solver->isInitialized = TRUE;
  }
  int flag = CVodeSetStopTime(solver->cvode_mem, *end);
  if (flag >= 0)
    flag = CVode(solver->cvode_mem, *end, solver->y, &comp->solverInfo->currentTime, CV_NORMAL);
  if (flag == CV_ROOT_RETURN) *end = comp->solverInfo->currentTime;
  *crowded = *end - start < 1e-7 ? *crowded + 1 : 0;
  if (*crowded < 1000) return flag;
  FILTERED_LOG(comp, fmi2Error, LOG_STATUSERROR, "Events follow each other without end at time %g. "
               "Give the condition some hysteresis, or take the fixed solver.", start)
  return -1;
}
#endif

<old>]]
  "/* Integration loop */" [[int crowded = 0;
#if NUMBER_OF_STATES > 0
  for (i = 0; i < NUMBER_OF_STATES; i++)
    comp->solverInfo->didEventStep |= states[i] != getReal(comp, vrStates[i]);
#endif
  <old>]]
  "cvode_solver_fmi_step(comp, tNext, states);" "integrate_to_event(comp, &tNext, &crowded);")

# CVODE's own differences move a state near zero so little that the noise of a nonlinear loop swamps
# them. With that Jacobian it takes wrong steps for converged ones.
mend("with CVODE, a nonlinear loop such as a zone's can give wrong results" ${interface}
  "/* Integrate until *end" [[
static int differentiate(double time, N_Vector states, N_Vector rates, SUNMatrix jacobian,
                         void *unused, N_Vector moved, N_Vector moved_rates, N_Vector spare)
{
  integrating->fmuData->localData[0]->timeValue = time;
  N_VScale(1, states, moved);
  for (int j = 0; j < NUMBER_OF_STATES; j++) {
    const double move = 1e-6 * (1 + fabs(NV_Ith_S(states, j)));
    NV_Ith_S(moved, j) += move;
    if (internalSetContinuousStates(integrating, NV_DATA_S(moved), NUMBER_OF_STATES) ||
        internalGetDerivatives(integrating, NV_DATA_S(moved_rates), NUMBER_OF_STATES)) return 1;
    NV_Ith_S(moved, j) = NV_Ith_S(states, j);
    for (int i = 0; i < NUMBER_OF_STATES; i++)
      SM_ELEMENT_D(jacobian, i, j) = (NV_Ith_S(moved_rates, i) - NV_Ith_S(rates, i)) / move;
  }
  return 0;
}

<old>]]
  "solver->isInitialized = TRUE;" "CVodeSetJacFn(solver->cvode_mem, differentiate);\n    <old>")

# Divide the step into equal ones of solverStep, or of the shorter one that the check asks for.
string(REGEX MATCH "name=\"solverStep\"[^>]*valueReference=\"([0-9]+)\"" has_step "${description}")
set(divide "if (comp->solverInfo->solverMethod == S_EULER)
    {
      const double now = comp->fmuData->localData[0]->timeValue;
      const double asked = fmax(getReal(comp, ${CMAKE_MATCH_1}), 1e-7);
      const double longest = checked_step(comp, asked, communicationStepSize);
      const double steps = longest ? ceil((tNext - now) / longest - 1e-3) : 0;
      zc_event = 0;
      if (steps > 1) tNext = now + (tNext - now) / steps, time_event = 0;
      if (!longest) { status = fmi2Error; break; }
    }")
if(has_step)
  file(GLOB headers "${CMAKE_CURRENT_LIST_DIR}/*.h")
  file(COPY ${headers} DESTINATION "${CMAKE_SOURCE_DIR}/fmi-export")
  mend("Euler takes one step for each communication step" ${interface}
    "allocateMemory(1, sizeof(ModelInstance))" "allocateMemory(1, sizeof(ModelInstance) + 128)"
    "comp->state = model_state_initialization_mode;" "<old>\n  memset(comp + 1, 0, 128);"
    "fmi2Status fmi2DoStep(" "#include \"openmodelica_step_check.h\"\n\n<old>"
    "/* integrate */" "${divide}")
endif()

string(REGEX MATCHALL "valueReference=\"[0-9]+\"[^>]*causality=\"input\"[^>]*>[^<]*<Real" inputs
  "${description}")
list(TRANSFORM inputs REPLACE "^valueReference=\"([0-9]+)\".*$" "\\1, ")
string(JOIN "" inputs ${inputs})
mend("each step searches all variables for the inputs, which is slow" ${interface}
  "    for (int i = 0; i < NUMBER_OF_REALS; ++i)"
  "    for (int inputs[] = {${inputs}-1}, k = 0, i; (i = inputs[k]) >= 0; ++k)")
