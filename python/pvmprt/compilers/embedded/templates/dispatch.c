#if defined(__GNUC__) && defined(__x86_64__)
#include <cpuid.h>

/* The same loop again, for the processors that have fused multiply-add. It is chosen at run time,
   so the binary still runs on any x86-64. */
__attribute__((target("avx,fma"))) static const char *
advance_fused(Model *m, double step, long *count, const double slopes[])
{
    return advance(m, step, count, slopes);
}

static int can_fuse(void)
{
    static int known; /* 1 for no and 2 for yes, as asking the processor is slow */
    int answer = __atomic_load_n(&known, __ATOMIC_RELAXED);
    if (!answer) {
        const unsigned features = bit_FMA | bit_AVX | bit_OSXSAVE, vector_registers = 6;
        unsigned a, b, c, d, saved_by_system = 0;
        if (__get_cpuid(1, &a, &b, &c, &d) && (c & features) == features)
            __asm__ volatile("xgetbv" : "=a"(saved_by_system), "=d"(d) : "c"(0));
        answer = 1 + ((saved_by_system & vector_registers) == vector_registers);
        __atomic_store_n(&known, answer, __ATOMIC_RELAXED);
    }
    return answer == 2;
}
#else
#define advance_fused advance
#define can_fuse() 0
#endif

const char *model_advance(Model *m, double step, long *count, const double slopes[])
{
    return can_fuse() ? advance_fused(m, step, count, slopes) : advance(m, step, count, slopes);
}
