/* Sparse matrices of B × B blocks of `real` numbers, and their LU. Their speed is that of the memory, so single
 * precision doubles it; PETSc has one precision for all.
 *
 * A block is stored column by column. A column is loaded as one vector, whose spare lanes hold whatever follows it and
 * are never used, so every array must go on for W numbers beyond its end. */
#include <tgmath.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#define W (B <= 4 ? 4 : B <= 8 ? 8 : 16)
#define BB ((ptrdiff_t)B * B)
#define INLINE static inline __attribute__((always_inline))
#define EACH(j) _Pragma("GCC unroll 16") for (int j = 0; j < B; j++)
typedef real column __attribute__((vector_size(sizeof(real) * W), aligned(sizeof(real)), may_alias));
#define AT(pointer) (*(const column *)(pointer))

/* Traces of solids are far below the smallest normal number, and some processors are very slow on such. */
#ifdef __SSE__
#define FLUSH_TINY const unsigned mode = __builtin_ia32_stmxcsr(); __builtin_ia32_ldmxcsr(mode | 0x8040);
#define RESTORE __builtin_ia32_ldmxcsr(mode);
#else
#define FLUSH_TINY
#define RESTORE
#endif

#define TIMES(block, x) ({ \
    column sums[2] = {AT(block) * (x)[0], {0}}; \
    EACH(c) if (c) sums[c & 1] += AT((block) + c * B) * (x)[c]; \
    sums[0] + sums[1]; })
#define STORE(to, value) do { const column stored = (value); memcpy(to, &stored, sizeof(real) * B); } while (0)

/* out = b - A x. With `groups`, its rows are added to those of their groups instead. */
void residual(int count, const int *starts, const int *columns, const real *blocks, const real *x, const real *b,
              const int *groups, real *out)
{
    FLUSH_TINY
    for (ptrdiff_t i = 0; i < count; i++) {
        column left = AT(b + i * B);
        for (ptrdiff_t k = starts[i]; k < starts[i + 1]; k++)
            left -= TIMES(blocks + k * BB, x + (ptrdiff_t)columns[k] * B);
        real *to = out + (groups ? groups[i] : i) * B;
        if (groups) left += AT(to);
        STORE(to, left);
    }
    RESTORE
}

/* Each cell gains its group's value. */
void prolong(int count, const int *groups, const real *coarse, real *x)
{
    for (ptrdiff_t i = 0; i < count; i++) EACH(j) x[i * B + j] += coarse[(ptrdiff_t)groups[i] * B + j];
}

/* Each block is added to the one that `sums` names. */
void add_blocks(int count, const int *sums, const real *restrict fine, real *restrict coarse)
{
    for (ptrdiff_t k = 0; k < count; k++) {
        real *sum = coarse + sums[k] * BB;
        for (int j = 0; j + W <= BB; j += W) *(column *)(sum + j) += AT(fine + k * BB + j);
        for (int j = BB - BB % W; j < BB; j++) sum[j] += fine[k * BB + j];
    }
}

/* Add a row of `extra` to the diagonal of each block at `places`. Returns whether those blocks are finite. */
int add_to_diagonal(int count, const int *places, const double *extra, real *blocks)
{
    int finite = 1;
    for (ptrdiff_t i = 0; i < count; i++) {
        real *block = blocks + places[i] * BB, zero = 0;
        EACH(j) block[j * (B + 1)] += extra[i * B + j];
        EACH(j) { real sum = 0; EACH(c) sum += block[j * B + c]; zero += 0 * sum; }
        finite &= zero == 0;
    }
    return finite;
}

/* The factors, with cells in the `order` of elimination, and columns by their place in it. L's rows are stored first
 * to last, and then U's last to first, so that a solve reads straight through. A row of U ends with its diagonal
 * block, inverted. `sources` has the matrix's block that starts each, or -1. */
typedef struct {
    ptrdiff_t count;
    const int *order, *starts, *columns, *sources;
    real *blocks, *work;
} factors;

INLINE void store_block(real *block, const column *columns)
{
    EACH(j) {
        if (j * B + W <= BB) *(column *)(block + j * B) = columns[j]; /* the next column mends the spare lanes */
        else STORE(block + j * B, columns[j]);
    }
}

/* Gauss and Jordan's method by columns, with the largest pivot of each row. Unrolled, it stays in the registers. */
INLINE void invert(column *block)
{
    column a[B], inverse[B], spare;
    EACH(j) a[j] = block[j], inverse[j] = (column){0}, inverse[j][j] = 1;
    EACH(i) {
        EACH(j) if (j > i && fabs(a[j][i]) > fabs(a[i][i])) {
            spare = a[j], a[j] = a[i], a[i] = spare;
            spare = inverse[j], inverse[j] = inverse[i], inverse[i] = spare;
        }
        const real scale = 1 / a[i][i];
        a[i] *= scale, inverse[i] *= scale;
        EACH(j) if (j != i) inverse[j] -= inverse[i] * a[j][i], a[j] -= a[i] * a[j][i];
    }
    EACH(j) block[j] = inverse[j];
}

void factorise(const factors *f, const real *matrix, int longest, const real *shifts)
{
    FLUSH_TINY
    const int *starts = f->starts, *columns = f->columns, last = 2 * f->count - 1;
    real *blocks = f->blocks;
    int *slots = calloc(f->count + 1, sizeof(int)); /* of each column in `row`; 0 takes what is dropped */
    column (*row)[B] = aligned_alloc(sizeof(column), (longest + 1) * sizeof(column[B]));
    for (int i = 0; i < f->count; i++) {
        const int parts[2] = {i, last - i};
        int used = 0;
        for (int half = 0; half < 2; half++)
            for (int k = starts[parts[half]]; k < starts[parts[half] + 1]; k++) {
                slots[columns[k]] = ++used;
                EACH(j) row[used][j] = f->sources[k] < 0 ? (column){0} : AT(matrix + f->sources[k] * BB + j * B);
            }
        if (shifts) EACH(j) row[used][j][j] += shifts[(ptrdiff_t)f->order[i] * B + j];
        for (ptrdiff_t k = starts[i]; k < starts[i + 1]; k++) {
            const int p = columns[k];
            const ptrdiff_t diagonal = starts[last - p + 1] - 1;
            column *own = row[slots[p]], lower[B];
            EACH(j) { lower[j] = (column){0}; EACH(c) lower[j] += own[c] * blocks[diagonal * BB + j * B + c]; }
            EACH(j) own[j] = lower[j];
            for (ptrdiff_t u = starts[last - p]; u < diagonal; u++) {
                if (!slots[columns[u]]) continue;
                column *target = row[slots[columns[u]]];
                EACH(j) {
                    column sum = target[j];
                    EACH(c) sum -= lower[c] * blocks[u * BB + j * B + c];
                    target[j] = sum;
                }
            }
        }
        invert(row[used]);
        for (int half = 0; half < 2; half++)
            for (ptrdiff_t k = starts[parts[half]]; k < starts[parts[half] + 1]; k++) {
                store_block(blocks + k * BB, row[slots[columns[k]]]);
                slots[columns[k]] = 0;
            }
    }
    free(slots), free(row);
    RESTORE
}

/* x = (LU)⁻¹ b, or if `adding`, x gains that. */
void solve(const factors *f, const real *b, real *x, int adding)
{
    FLUSH_TINY
    const int *starts = f->starts, *columns = f->columns;
    const real *blocks = f->blocks;
    real *y = f->work; /* a whole vector for each cell */
    for (ptrdiff_t i = 0; i < f->count; i++) {
        column left = AT(b + (ptrdiff_t)f->order[i] * B);
        for (ptrdiff_t k = starts[i]; k < starts[i + 1]; k++) left -= TIMES(blocks + k * BB, y + columns[k] * (ptrdiff_t)W);
        *(column *)(y + i * W) = left;
    }
    for (ptrdiff_t i = f->count - 1, r = f->count; i >= 0; i--, r++) {
        const ptrdiff_t diagonal = starts[r + 1] - 1;
        column left = AT(y + i * W);
        for (ptrdiff_t k = starts[r]; k < diagonal; k++) left -= TIMES(blocks + k * BB, y + columns[k] * (ptrdiff_t)W);
        *(column *)(y + i * W) = TIMES(blocks + diagonal * BB, left);
    }
    for (ptrdiff_t i = 0; i < f->count; i++) {
        real *to = x + (ptrdiff_t)f->order[i] * B;
        if (adding) EACH(j) to[j] += y[i * W + j];
        else memcpy(to, y + i * W, sizeof(real) * B);
    }
    RESTORE
}
