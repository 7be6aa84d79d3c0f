/* Loops between the rows of cells and those of facets. */
#include <stddef.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))
/* With a width that the compiler knows, it unrolls the inner loop into vector operations. */
#define BY_WIDTH(loop, ...) switch (width) { \
    case 1: loop(1, __VA_ARGS__); break; \
    case 6: loop(6, __VA_ARGS__); break; \
    case 7: loop(7, __VA_ARGS__); break; \
    default: loop(width, __VA_ARGS__); }
#define EACH(j) _Pragma("GCC unroll 8") for (ptrdiff_t j = 0; j < width; j++)

INLINE void subtract(ptrdiff_t width, int count, const int *near, const int *far, const double *restrict values,
                     double *restrict out)
{
    for (ptrdiff_t f = 0; f < count; f++) {
        const double *a = values + near[f] * width, *b = values + far[f] * width;
        EACH(j) out[f * width + j] = b[j] - a[j];
    }
}

/* The far cell's row less the near cell's. */
void rises(int width, int count, const int *near, const int *far, const double *values, double *out)
{
    BY_WIDTH(subtract, count, near, far, values, out)
}

INLINE void multiply(ptrdiff_t width, int count, const int *starts, const int *columns, const double *weights,
                     const double *restrict rows, double *restrict out)
{
    for (ptrdiff_t i = 0; i < count; i++) {
        double *restrict sum = out + i * width;
        EACH(j) sum[j] = 0;
        for (int k = starts[i]; k < starts[i + 1]; k++) {
            const double *row = rows + columns[k] * width, weight = weights[k];
            EACH(j) sum[j] += weight * row[j];
        }
    }
}

/* A sparse matrix times rows. */
void weighted_sums(int width, int count, const int *starts, const int *columns, const double *weights,
                   const double *rows, double *out)
{
    BY_WIDTH(multiply, count, starts, columns, weights, rows, out)
}

/* Each link in turn pairs its two cells, if both are still free. `leaders` starts as each cell's own number. */
void pair_up(int count, const int *lower, const int *upper, int *leaders, char *taken)
{
    for (int k = 0; k < count; k++)
        if (!taken[lower[k]] && !taken[upper[k]]) leaders[upper[k]] = lower[k], taken[lower[k]] = taken[upper[k]] = 1;
}
