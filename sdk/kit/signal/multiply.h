/* The innermost loop of a dense matrix product; private to this part of the kit.
 *
 * A BLAS would be no faster at these sizes, and OpenBLAS retries for ever when a cap on memory
 * denies it its buffer (blas_memory_alloc). */
#ifndef COELUTE_SIGNAL_MULTIPLY_H
#define COELUTE_SIGNAL_MULTIPLY_H

#include <coelute/base.h>

/* A block of the result, sized to stay in twelve vector registers. */
enum { COE_BLOCK_ROWS = 6, COE_BLOCK_COLUMNS = 16 };

/* `block[r][c]` becomes the sum of `left[k][r] * right[k][c]`, in order of `k` up to `depth`. */
typedef void coe_block_product(const float *left, const float *right, size_t depth, float *block);

coe_block_product coe_multiply_plainly;
/* The fastest that this processor runs. */
coe_block_product *coe_choose_block_product(void);

#endif
