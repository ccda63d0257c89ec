/* Tells the importer why a call was refused, and what the model warns of. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "instance.h"

static const char ERRORS[] = "logStatusError";
static const char DISCARDS[] = "logStatusDiscard";
static const char WARNINGS[] = "logStatusWarning";

static void report(const Instance *self, Status status, const char *category, const char *format,
                   va_list arguments) {
    char cause[800], message[1000];
    if (!self->logger) return;
    vsnprintf(cause, sizeof cause, format, arguments);
    snprintf(message, sizeof message, "%s: %s", self->function, cause);
    send_message(self, status, category, message);
}

Status fail(Instance *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (self->logs_errors) report(self, STATUS_ERROR, ERRORS, format, arguments);
    va_end(arguments);
    /* Until the step has returned, a reset or a release must stay out of order. */
    if (self->now.mode == INTERMEDIATE_UPDATE_MODE)
        self->failed_in_update = true;
    else
        self->now.mode = FAILED;
    return STATUS_ERROR;
}

Status discard(Instance *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (self->logs_discards) report(self, STATUS_DISCARD, DISCARDS, format, arguments);
    va_end(arguments);
    return STATUS_DISCARD;
}

void notify(Instance *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (self->logs_warnings) report(self, STATUS_WARNING, WARNINGS, format, arguments);
    va_end(arguments);
}

Status set_logging(Instance *self, bool on, size_t count, const char *const categories[]) {
    if (count == 0) self->logs_errors = self->logs_discards = self->logs_warnings = on;
    for (size_t i = 0; i < count; i++) {
        if (!given(self, categories) || !given(self, categories[i])) return STATUS_ERROR;
        if (strcmp(categories[i], ERRORS) == 0)
            self->logs_errors = on;
        else if (strcmp(categories[i], DISCARDS) == 0)
            self->logs_discards = on;
        else if (strcmp(categories[i], WARNINGS) == 0)
            self->logs_warnings = on;
        else
            return fail(self, "the log categories are %s, %s and %s, not %s", ERRORS, DISCARDS,
                        WARNINGS, categories[i]);
    }
    return STATUS_OK;
}

static const char *describe(unsigned mode) {
    switch (mode) {
    case INSTANTIATED: return "before initialization mode";
    case INITIALIZATION_MODE: return "in initialization mode";
    case EVENT_MODE: return "in event mode";
    case CONTINUOUS_TIME_MODE: return "in continuous-time mode";
    case STEP_MODE: return "in step mode";
    case INTERMEDIATE_UPDATE_MODE: return "in intermediate update mode";
    case TERMINATED: return "after termination";
    default: return "after an error; reset the instance or restore a saved state";
    }
}

bool refuse_call(Instance *self, unsigned modes) {
    if (modes & MODEL_EXCHANGE & ~self->now.interface_type)
        fail(self, "not allowed in co-simulation");
    else if (modes & CO_SIMULATION & ~self->now.interface_type)
        fail(self, "not allowed in model exchange");
    else
        fail(self, "not allowed %s", describe(self->now.mode));
    return false;
}

Status unsupported(Instance *self, const char *function) {
    if (!allowed(self, function, ANY_MODE)) return STATUS_ERROR;
    return fail(self, "this FMU does not offer this function");
}
