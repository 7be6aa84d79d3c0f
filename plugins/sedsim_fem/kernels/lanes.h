/* Arithmetic on four cells or facets at once. GCC and Clang map these types to whatever vectors the processor has. */
#include <math.h>
#include <stddef.h>

#define LANES 4
typedef double lanes __attribute__((vector_size(8 * LANES)));
typedef long long mask __attribute__((vector_size(8 * LANES)));
typedef const double *rows[LANES];

#define INLINE static inline __attribute__((always_inline))
#define ALL(x) ((lanes){x, x, x, x})
#define GATHER(from, k) ((lanes){from[0][k], from[1][k], from[2][k], from[3][k]})
#define WHERE(m, a, b) ((lanes)(((m) & (mask)(a)) | (~(m) & (mask)(b))))
#define ABS(a) ((lanes)((mask)(a) & ~(mask)ALL(-0.0)))
#define EACH(f, a) ((lanes){f(a[0]), f(a[1]), f(a[2]), f(a[3])})
#define EACH2(f, a, b) ((lanes){f(a[0], b[0]), f(a[1], b[1]), f(a[2], b[2]), f(a[3], b[3])})
#if defined(__AVX__) && (defined(__clang__) || !defined(__NVCOMPILER))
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
    for (int l = 0; l < LANES; l++) to[l] = table + which[l] * width;
}

/* Add each lane's `size` terms to the row of `out` that `places` names, unless that is negative. */
INLINE void add_to(void *out, int single, const int *places, int filled, const lanes *terms, ptrdiff_t size)
{
    for (int l = 0; l < filled; l++) {
        const double *lane = (const double *)terms + l;
        if (places[l] < 0) continue;
        if (single) {
            float *row = (float *)out + places[l] * size;
            _Pragma("GCC unroll 12") for (int k = 0; k < size; k++) row[k] += (float)lane[k * LANES];
        } else {
            double *row = (double *)out + places[l] * size;
            _Pragma("GCC unroll 12") for (int k = 0; k < size; k++) row[k] += lane[k * LANES];
        }
    }
}
