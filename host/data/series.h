/* The distinct scan series that a file has declared. */
#ifndef HOST_SERIES_H
#define HOST_SERIES_H

#include <coelute/plugin.h>

#include <glib.h>

/* It starts as all zeros. */
typedef struct {
    GPtrArray *list;     /* coe_series, which stay where they are */
    GHashTable *numbers; /* of each of those */
} series_table;

/* The number of the series that equals `declared`, from 1, which is added if it is new. 0 for NULL,
 * and for a series of which nothing is known. */
uint32_t series_number(series_table *self, const coe_series *declared);
/* NULL for 0. */
const coe_series *series_at(const series_table *self, uint32_t number);
void series_table_clear(series_table *self);

#endif
