/* The floating-point mode in which the model runs, whatever its host has chosen: round to nearest,
   trap nothing, and flush to zero the slow denormal numbers that decaying states reach. */
#ifndef FLOAT_MODE_H
#define FLOAT_MODE_H

#include <stdint.h>

typedef uint64_t FloatMode;

#if defined __x86_64__ || (defined _M_X64 && !defined _M_ARM64EC)
#include <xmmintrin.h>

/* MXCSR: flush results to zero, mask all exceptions, read denormal operands as zero. */
#define MODEL_FLOAT_MODE (0x8000 | 0x1F80 | 0x0040)
static inline FloatMode get_float_mode(void) { return _mm_getcsr(); }
static inline void set_float_mode(FloatMode mode) { _mm_setcsr((unsigned)mode); }

#elif defined __aarch64__ && defined __GNUC__

/* FPCR: flush to zero. */
#define MODEL_FLOAT_MODE (1 << 24)
static inline FloatMode get_float_mode(void) {
    FloatMode mode;
    __asm__ __volatile__("mrs %0, fpcr" : "=r"(mode));
    return mode;
}
static inline void set_float_mode(FloatMode mode) {
    __asm__ __volatile__("msr fpcr, %0" : : "r"(mode) : "memory");
}

#else /* Other processors keep the host's mode. */

#define MODEL_FLOAT_MODE 0
static inline FloatMode get_float_mode(void) { return 0; }
static inline void set_float_mode(FloatMode mode) { (void)mode; }

#endif

/* Returns the host's mode, for `set_float_mode` to restore. */
static inline FloatMode enter_model_float_mode(void) {
    FloatMode host = get_float_mode();
    set_float_mode(MODEL_FLOAT_MODE);
    return host;
}

#endif
