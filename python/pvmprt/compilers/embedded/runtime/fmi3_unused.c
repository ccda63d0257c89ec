/* What FMI 3.0 requires every binary to export, though modelDescription.xml does not offer it. */
#include "instance.h" /* first, for the prefix */

#include "fmi3Functions.h"

#ifdef __GNUC__ /* the standard fixes the signatures */
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif

#define REFERENCES const fmi3ValueReference references[], size_t count

/* Importers call these with no variable, which is no error. */
#define OTHER_TYPE(function, ...)                                             \
    fmi3Status function(fmi3Instance c, REFERENCES, __VA_ARGS__) {            \
        return (fmi3Status)access_other_type(c, __func__, references, count); \
    }
#define GET_AND_SET(Type)                                     \
    OTHER_TYPE(fmi3Get##Type, fmi3##Type values[], size_t n) \
    OTHER_TYPE(fmi3Set##Type, const fmi3##Type values[], size_t n)

GET_AND_SET(Float32)
GET_AND_SET(Int8)
GET_AND_SET(UInt8)
GET_AND_SET(Int16)
GET_AND_SET(UInt16)
GET_AND_SET(UInt32)
GET_AND_SET(Int64)
GET_AND_SET(UInt64)
GET_AND_SET(String)
OTHER_TYPE(fmi3GetBinary, size_t sizes[], fmi3Binary values[], size_t n)
OTHER_TYPE(fmi3SetBinary, const size_t sizes[], const fmi3Binary values[], size_t n)
OTHER_TYPE(fmi3GetClock, fmi3Clock values[])
OTHER_TYPE(fmi3SetClock, const fmi3Clock values[])
OTHER_TYPE(fmi3GetIntervalDecimal, fmi3Float64 intervals[], fmi3IntervalQualifier qualifiers[])
OTHER_TYPE(fmi3GetIntervalFraction, fmi3UInt64 counters[], fmi3UInt64 resolutions[],
           fmi3IntervalQualifier qualifiers[])
OTHER_TYPE(fmi3GetShiftDecimal, fmi3Float64 shifts[])
OTHER_TYPE(fmi3GetShiftFraction, fmi3UInt64 counters[], fmi3UInt64 resolutions[])
OTHER_TYPE(fmi3SetIntervalDecimal, const fmi3Float64 intervals[])
OTHER_TYPE(fmi3SetIntervalFraction, const fmi3UInt64 counters[], const fmi3UInt64 resolutions[])
OTHER_TYPE(fmi3SetShiftDecimal, const fmi3Float64 shifts[])
OTHER_TYPE(fmi3SetShiftFraction, const fmi3UInt64 counters[], const fmi3UInt64 resolutions[])

#define UNSUPPORTED(function, ...) \
    fmi3Status function(__VA_ARGS__) { return (fmi3Status)unsupported(c, __func__); }
#define PARTIAL_DERIVATIVE(function)                                                             \
    UNSUPPORTED(function, fmi3Instance c, const fmi3ValueReference unknowns[], size_t n_unknowns, \
                const fmi3ValueReference knowns[], size_t n_knowns, const fmi3Float64 seed[],    \
                size_t n_seed, fmi3Float64 sensitivity[], size_t n_sensitivity)

PARTIAL_DERIVATIVE(fmi3GetDirectionalDerivative)
PARTIAL_DERIVATIVE(fmi3GetAdjointDerivative)
UNSUPPORTED(fmi3GetOutputDerivatives, fmi3Instance c, REFERENCES, const fmi3Int32 orders[],
            fmi3Float64 values[], size_t n)
UNSUPPORTED(fmi3GetNumberOfVariableDependencies, fmi3Instance c, fmi3ValueReference reference,
            size_t *count)
UNSUPPORTED(fmi3GetVariableDependencies, fmi3Instance c, fmi3ValueReference dependent,
            size_t dependent_indices[], fmi3ValueReference independents[],
            size_t independent_indices[], fmi3DependencyKind kinds[], size_t count)
UNSUPPORTED(fmi3EnterConfigurationMode, fmi3Instance c)
UNSUPPORTED(fmi3ExitConfigurationMode, fmi3Instance c)
UNSUPPORTED(fmi3ActivateModelPartition, fmi3Instance c, fmi3ValueReference clock, fmi3Float64 time)

fmi3Instance fmi3InstantiateScheduledExecution(fmi3String name, fmi3String token,
                                               fmi3String resources, fmi3Boolean visible,
                                               fmi3Boolean logging,
                                               fmi3InstanceEnvironment environment,
                                               fmi3LogMessageCallback logger,
                                               fmi3ClockUpdateCallback update,
                                               fmi3LockPreemptionCallback lock,
                                               fmi3UnlockPreemptionCallback unlock) {
    const unsigned no_such_interface = 0;
    return instantiate(__func__, no_such_interface, name, token, (Callback *)logger, environment);
}
