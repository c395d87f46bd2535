/* Symmetric, positive definite systems of equations, as least squares gives them. These are small
 * or narrow, and solved thousands of times, so the code is inlined to suit each caller's band. */
#ifndef COELUTE_INTERNAL_SOLVE_H
#define COELUTE_INTERNAL_SOLVE_H

#include <coelute/base.h>

/* Gaussian elimination. Row `i` is the `band` numbers from `rows[i * stride]` on, and begins on the
 * diagonal. The solution replaces `values`, and the matrix is spoilt. False if it is not positive
 * definite, when the solution means nothing. */
static inline bool coe_solve_banded(double *rows, size_t stride, size_t band, size_t size,
                                    double *values) {
    bool definite = true;
    for (size_t i = 0; i < size; i++) {
        double *row = rows + i * stride;
        definite &= row[0] > 0;
        row[0] = 1 / row[0];
        for (size_t k = 1; k < band && i + k < size; k++) {
            double factor = row[k] * row[0];
            values[i + k] -= factor * values[i];
            for (size_t m = k; m < band && i + m < size; m++) {
                row[k * stride + m - k] -= factor * row[m];
            }
        }
    }
    for (size_t i = size; i-- > 0;) {
        const double *row = rows + i * stride;
        for (size_t k = 1; k < band && i + k < size; k++) {
            values[i] -= row[k] * values[i + k];
        }
        values[i] *= row[0];
    }
    return definite;
}

/* The same for a full matrix with `columns` numbers to a row, of which the upper half is read. */
static inline bool coe_solve_symmetric(double *matrix, size_t columns, size_t size,
                                       double *values) {
    return coe_solve_banded(matrix, columns + 1, size, size, values);
}

#endif
