#if defined(__GNUC__) && defined(__x86_64__)
#include <cpuid.h>

/* The same loops again for newer processors. They are chosen at run time, so the binary still runs
   on any x86-64. */
#define FOR(features) __attribute__((target(features), noinline)) static

FOR("avx,fma") const char *advance_fused(Run *run, Lanes *lanes, int lane, long patience)
{
    return advance(1, run, lanes, lane, patience);
}

FOR("avx2,fma") long lanes_by_avx2(Lanes *lanes, int width, long count)
{
    return advance_lanes(1, 4, lanes, width, count);
}

FOR("avx512f,avx512dq,fma") long lanes_by_avx512(Lanes *lanes, int width, long count)
{
    return advance_lanes(1, 8, lanes, width, count);
}

enum { PLAIN = 1, FMA, AVX2, AVX512 };

static int processor(void)
{
    static int known; /* asking the processor is slow */
    int answer = __atomic_load_n(&known, __ATOMIC_RELAXED);
    if (answer) return answer;
    const unsigned fma = bit_FMA | bit_AVX | bit_OSXSAVE, avx512 = bit_AVX512F | bit_AVX512DQ;
    const unsigned avx_registers = 0x6, avx512_registers = 0xe6;
    unsigned a, b, c, d, saved_by_system = 0;
    if (__get_cpuid(1, &a, &b, &c, &d) && (c & fma) == fma)
        __asm__ volatile("xgetbv" : "=a"(saved_by_system), "=d"(d) : "c"(0));
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d)) b = 0;
    answer = (saved_by_system & avx_registers) != avx_registers         ? PLAIN
             : !(b & bit_AVX2)                                          ? FMA
             : (saved_by_system & avx512_registers) != avx512_registers ? AVX2
             : (b & avx512) != avx512                                   ? AVX2
                                                                        : AVX512;
    __atomic_store_n(&known, answer, __ATOMIC_RELAXED);
    return answer;
}

const char *model_advance(Run *run, Lanes *lanes, int lane, long patience)
{
    if (processor() >= FMA) return advance_fused(run, lanes, lane, patience);
    return advance(0, run, lanes, lane, patience);
}

LaneStepper *model_lane_stepper(int width, int may_use_avx512)
{
#if defined _WIN32 && !defined __clang__
    return NULL; /* GCC does not align the stack for wide vectors there */
#endif
    if (!HAS_LANES || processor() < AVX2) return NULL;
    return width > 4 && may_use_avx512 && processor() >= AVX512 ? lanes_by_avx512 : lanes_by_avx2;
}

#else /* Every 64-bit ARM processor has NEON and fused multiply-add. Others get plain C. */

#ifdef __aarch64__
#define FUSED 1
#else
#define FUSED 0
#endif

static long lanes_in_fours(Lanes *lanes, int width, long count)
{
    return advance_lanes(FUSED, 4, lanes, width, count);
}

const char *model_advance(Run *run, Lanes *lanes, int lane, long patience)
{
    return advance(FUSED, run, lanes, lane, patience);
}

LaneStepper *model_lane_stepper(int width, int may_use_avx512)
{
    return HAS_LANES ? lanes_in_fours : NULL;
}
#endif
