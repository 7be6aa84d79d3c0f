/* Arithmetic on four cells or facets at once. GCC and Clang map these types to whatever vectors the processor has. */
#include <math.h>
#include <stddef.h>
#ifdef __AVX__
#include <xmmintrin.h>
#endif

#define LANES 4
typedef double lanes __attribute__((vector_size(8 * LANES)));
typedef long long mask __attribute__((vector_size(8 * LANES)));
typedef const double *rows[LANES];

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 12")
#define ALL(x) ((lanes){x, x, x, x})
#define GATHER(from, k) ((lanes){from[0][k], from[1][k], from[2][k], from[3][k]})
#define WHERE(m, a, b) ((lanes)(((m) & (mask)(a)) | (~(m) & (mask)(b))))
#define ABS(a) ((lanes)((mask)(a) & ~(mask)ALL(-0.0)))
#define EACH(f, a) ((lanes){f(a[0]), f(a[1]), f(a[2]), f(a[3])})
#define EACH2(f, a, b) ((lanes){f(a[0], b[0]), f(a[1], b[1]), f(a[2], b[2]), f(a[3], b[3])})
#ifdef __AVX__
#define SQRT(a) __builtin_ia32_sqrtpd256(a)
#else
#define SQRT(a) EACH(sqrt, a)
#endif

/* The cells or facets of one integral. A cell has no `far` side, and neither has a boundary facet. */
typedef struct {
    ptrdiff_t count;
    const int *near, *far;
    const double *points, *normals, *sizes;
} entities;

INLINE void point_at(rows to, const double *table, const int *which, ptrdiff_t width)
{
    UNROLLED for (int l = 0; l < LANES; l++) to[l] = table + which[l] * width;
}

/* Add each lane's `size` terms to the row of `out` that `places` names, unless that is negative. */
INLINE void add_to(void *out, int single, const int *places, int filled, const lanes *terms, ptrdiff_t size)
{
    ptrdiff_t done = 0;
#ifdef __AVX__
    if (single && filled == LANES && (places[0] | places[1] | places[2] | places[3]) >= 0)
        for (; done + LANES <= size; done += LANES) {
            __m128 four[LANES];
            UNROLLED for (int k = 0; k < LANES; k++) four[k] = __builtin_convertvector(terms[done + k], __m128);
            _MM_TRANSPOSE4_PS(four[0], four[1], four[2], four[3]);
            UNROLLED for (int l = 0; l < LANES; l++) {
                float *to = (float *)out + places[l] * size + done;
                _mm_storeu_ps(to, _mm_loadu_ps(to) + four[l]);
            }
        }
#endif
    for (int l = 0; l < filled; l++) {
        const double *lane = (const double *)terms + l;
        if (places[l] < 0) continue;
        if (single) for (ptrdiff_t k = done; k < size; k++) ((float *)out)[places[l] * size + k] += lane[k * LANES];
        else UNROLLED for (ptrdiff_t k = 0; k < size; k++) ((double *)out)[places[l] * size + k] += lane[k * LANES];
    }
}
