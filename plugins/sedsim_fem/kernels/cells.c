/* Loops over the graph of the cells. */
#include <math.h>
#include <stddef.h>
#include <stdlib.h>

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

/* What the velocity's rise to each boundary facet adds to its cell's gradient. That rise is the facet's `reply` times
 * the cell's velocity, and at an inlet the inflow's velocity too. The velocity comes first in a row. */
void add_boundary_slopes(int count, int dim, int width, const int *cells, const double *weights, const double *replies,
                         const char *inlets, const double *state, const double *inflow, double *gradients)
{
    for (ptrdiff_t f = 0; f < count; f++)
        for (int i = 0; i < dim; i++) {
            const ptrdiff_t cell = cells[f];
            double rise = inlets[f] ? inflow[cell * width + i] : 0;
            for (int j = 0; j < dim; j++) rise += replies[(f * dim + i) * dim + j] * state[cell * width + j];
            for (int d = 0; d < dim; d++) gradients[(cell * dim + d) * width + i] += weights[f * dim + d] * rise;
        }
}

/* Cut the gradients of one `column`, so that no facet's value passes those of the cell's neighbours. This is Barth and
 * Jespersen's limiter, with its corner rounded after Michalak and Ollivier-Gooch. */
void bound_slopes(int column, int owned, int count, int dim, int width, const int *near, const int *far,
                  const double *points, const double *centres, const double *rises, double *gradients)
{
    struct { double above, below, cut; } *cells = calloc(owned + 1, sizeof *cells);
    const int *sides[2] = {near, far};
    for (int pass = 0; pass < 2; pass++)
        for (ptrdiff_t f = 0; f < count; f++)
            for (int side = 0; side < 2; side++) {
                const ptrdiff_t i = sides[side][f];
                if (i >= owned) continue;
                if (pass == 0) {
                    const double rise = side ? -rises[f * width + column] : rises[f * width + column];
                    if (rise > cells[i].above) cells[i].above = rise;
                    if (-rise > cells[i].below) cells[i].below = -rise;
                    continue;
                }
                double change = 0;
                for (int d = 0; d < dim; d++)
                    change += gradients[(i * dim + d) * width + column] * (points[f * dim + d] - centres[i * dim + d]);
                const double room = (change > 0 ? cells[i].above : cells[i].below) / (fabs(change) + 1e-30);
                const double cut = room < 1.5 ? 1 - room + 4.0 / 27 * room * room * room : 0;
                if (cut > cells[i].cut) cells[i].cut = cut;
            }
    for (ptrdiff_t i = 0; i < owned; i++)
        for (int d = 0; d < dim; d++) gradients[(i * dim + d) * width + column] *= 1 - cells[i].cut;
    free(cells);
}

/* Each link in turn pairs its two cells, if both are still free. `leaders` starts as each cell's own number. */
void pair_up(int count, const int *lower, const int *upper, int *leaders, char *taken)
{
    for (int k = 0; k < count; k++)
        if (!taken[lower[k]] && !taken[upper[k]]) leaders[upper[k]] = lower[k], taken[lower[k]] = taken[upper[k]] = 1;
}

/* The pattern of LU with so many `levels` of fill, or all if that is negative, of a matrix whose rows are sorted.
 * `out` gets each entry's column, and its `source` or -1. Returns 0 if `room` is too small. */
int fill_in(int count, const int *starts, const int *columns, const int *sources, int levels, int room,
            int *out_starts, int (*out)[2])
{
    int *next = malloc(3 * (count + 1) * sizeof(int)), *depth = next + count + 1, *upper = depth + count + 1, used = 0;
    unsigned char *depths = malloc(room + 1);
    for (int i = 0; i < count && used >= 0; i++) {
        int last = count; /* the row is a linked list, which begins and ends at `count` */
        for (int k = starts[i]; k < starts[i + 1]; k++) next[last] = columns[k], last = columns[k], depth[last] = 0;
        next[last] = count;
        out_starts[i] = used;
        for (int p = next[count]; p < i; p = next[p])
            for (int k = upper[p], at = p; k < out_starts[p + 1]; k++) {
                const int j = out[k][0], level = levels < 0 ? levels : depth[p] + depths[k] + 1;
                if (level > levels) continue;
                while (next[at] < j) at = next[at];
                if (next[at] > j) next[j] = next[at], next[at] = j, depth[j] = level;
                else if (level < depth[j]) depth[j] = level;
            }
        for (int j = next[count], k = starts[i]; j < count; j = next[j]) {
            if (used == room) { used = -1; break; }
            out[used][0] = j, out[used][1] = k < starts[i + 1] && columns[k] == j ? sources[k++] : -1;
            depths[used++] = depth[j];
            if (j == i) upper[i] = used;
        }
    }
    out_starts[count] = used;
    free(next), free(depths);
    return used >= 0;
}
