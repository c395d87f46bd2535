#include "multiply.h"

#include <string.h>

/* In halves, which the compiler can keep in the narrow vectors that every processor has. */
void coe_multiply_plainly(const float *left, const float *right, size_t depth, float *block) {
    typedef float quad __attribute__((vector_size(16)));
    for (size_t half = 0; half < COE_BLOCK_COLUMNS; half += 8) {
        quad sums[COE_BLOCK_ROWS][2] = {0};
        for (size_t k = 0; k < depth; k++) {
            quad low;
            quad high;
            memcpy(&low, right + k * COE_BLOCK_COLUMNS + half, sizeof low);
            memcpy(&high, right + k * COE_BLOCK_COLUMNS + half + 4, sizeof high);
#pragma GCC unroll 6
            for (size_t r = 0; r < COE_BLOCK_ROWS; r++) {
                sums[r][0] += left[k * COE_BLOCK_ROWS + r] * low;
                sums[r][1] += left[k * COE_BLOCK_ROWS + r] * high;
            }
        }
        for (size_t r = 0; r < COE_BLOCK_ROWS; r++) {
            memcpy(block + r * COE_BLOCK_COLUMNS + half, sums[r], sizeof sums[r]);
        }
    }
}

#ifdef __x86_64__
#include <immintrin.h>

__attribute__((target("avx2,fma"))) static void multiply_avx2(const float *left, const float *right,
                                                              size_t depth, float *block) {
    __m256 low_sums[COE_BLOCK_ROWS] = {0};
    __m256 high_sums[COE_BLOCK_ROWS] = {0};
    for (size_t k = 0; k < depth; k++, left += COE_BLOCK_ROWS, right += COE_BLOCK_COLUMNS) {
        __m256 low = _mm256_loadu_ps(right);
        __m256 high = _mm256_loadu_ps(right + 8);
#pragma GCC unroll 6
        for (size_t r = 0; r < COE_BLOCK_ROWS; r++) {
            __m256 factor = _mm256_set1_ps(left[r]);
            low_sums[r] = _mm256_fmadd_ps(factor, low, low_sums[r]);
            high_sums[r] = _mm256_fmadd_ps(factor, high, high_sums[r]);
        }
    }
#pragma GCC unroll 6
    for (size_t r = 0; r < COE_BLOCK_ROWS; r++) {
        _mm256_storeu_ps(block + r * COE_BLOCK_COLUMNS, low_sums[r]);
        _mm256_storeu_ps(block + r * COE_BLOCK_COLUMNS + 8, high_sums[r]);
    }
}
#endif

coe_block_product *coe_choose_block_product(void) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        return multiply_avx2;
    }
#endif
    return coe_multiply_plainly;
}
