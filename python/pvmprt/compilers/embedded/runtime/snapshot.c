/* Saved states. A snapshot holds no pointer, so its bytes are also its serialised form. */
#include <stdlib.h>
#include <string.h>

#include "instance.h"

typedef struct {
    Simulation simulation;
    uint64_t seal;
} Snapshot;

/* The FNV-1a hash, continued from `hash`. */
static uint64_t mix(uint64_t hash, const void *data, size_t size) {
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ ((const unsigned char *)data)[i]) * UINT64_C(0x100000001b3);
    return hash;
}

/* Differs for bytes that are damaged, or that another model wrote. */
static uint64_t seal(const Snapshot *snapshot) {
    uint64_t hash = UINT64_C(0xcbf29ce484222325);
    hash = mix(hash, instantiation_token, strlen(instantiation_token));
    return mix(hash, &snapshot->simulation, sizeof snapshot->simulation);
}

Status save_snapshot(Instance *self, void **snapshot) {
    if (!given(self, snapshot)) return STATUS_ERROR;
    if (!*snapshot && !(*snapshot = calloc(1, sizeof(Snapshot))))
        return fail(self, "out of memory");
    memcpy(&((Snapshot *)*snapshot)->simulation, &self->now, sizeof self->now);
    return STATUS_OK;
}

Status restore_snapshot(Instance *self, const void *snapshot) {
    if (!given(self, snapshot)) return STATUS_ERROR;
    const Simulation *saved = &((const Snapshot *)snapshot)->simulation;
    if (saved->interface_type != self->now.interface_type)
        return fail(self, "model exchange and co-simulation cannot share a saved state");
    memcpy(&self->now, saved, sizeof self->now);
    return STATUS_OK;
}

Status free_snapshot(void **snapshot) {
    if (snapshot) {
        free(*snapshot);
        *snapshot = NULL;
    }
    return STATUS_OK;
}

Status serialized_size(Instance *self, const void *snapshot, size_t *size) {
    if (!given(self, snapshot) || !given(self, size)) return STATUS_ERROR;
    *size = sizeof(Snapshot);
    return STATUS_OK;
}

static Status wrong_size(Instance *self, size_t size) {
    return fail(self, "a serialized state has %d bytes, not %.0f", (int)sizeof(Snapshot),
                (double)size);
}

Status serialize(Instance *self, const void *snapshot, void *bytes, size_t size) {
    Snapshot sealed;
    if (!given(self, snapshot) || !given(self, bytes)) return STATUS_ERROR;
    if (size < sizeof sealed) return wrong_size(self, size);
    memcpy(&sealed, snapshot, sizeof sealed);
    sealed.seal = seal(&sealed);
    memcpy(bytes, &sealed, sizeof sealed);
    return STATUS_OK;
}

Status deserialize(Instance *self, const void *bytes, size_t size, void **snapshot) {
    Snapshot sealed;
    if (!given(self, bytes) || !given(self, snapshot)) return STATUS_ERROR;
    if (size < sizeof sealed) return wrong_size(self, size);
    memcpy(&sealed, bytes, sizeof sealed);
    if (sealed.seal != seal(&sealed))
        return fail(self, "the serialized state is damaged, or is that of another FMU");
    if (!(*snapshot = malloc(sizeof sealed))) return fail(self, "out of memory");
    memcpy(*snapshot, &sealed, sizeof sealed);
    return STATUS_OK;
}
