#include "data/series.h"

#include <math.h>
#include <string.h>

/* All but the padding at the end. */
enum { COMPARED_BYTES = offsetof(coe_series, function) + sizeof(int32_t) };

static guint hash_series(const void *series) {
    uint64_t hash = 0;
    for (size_t i = 0; i < COMPARED_BYTES; i += sizeof(uint32_t)) {
        uint32_t word = 0;
        memcpy(&word, (const char *)series + i, sizeof word);
        hash = (hash + word) * UINT64_C(0x9E3779B97F4A7C15);
    }
    return (guint)(hash >> 32);
}

static gboolean same_series(const void *a, const void *b) {
    return memcmp(a, b, COMPARED_BYTES) == 0;
}

/* So that equal values have equal bits. */
static double canonical(double value) { return !isfinite(value) ? NAN : value == 0 ? 0 : value; }

uint32_t series_number(series_table *self, const coe_series *declared) {
    if (declared == NULL) {
        return 0;
    }
    const coe_series unknown = coe_unknown_series();
    coe_series key = {sizeof key,
                      canonical(declared->mz_min),
                      canonical(declared->mz_max),
                      canonical(declared->compensation_voltage),
                      canonical(declared->precursor_mz),
                      canonical(declared->product_mz),
                      declared->function};
    if (same_series(&key, &unknown)) {
        return 0;
    }
    if (self->list == NULL) {
        self->list = g_ptr_array_new_with_free_func(g_free);
        self->numbers = g_hash_table_new(hash_series, same_series);
    }
    uint32_t number = GPOINTER_TO_UINT(g_hash_table_lookup(self->numbers, &key));
    if (number == 0) {
        coe_series *own = g_memdup2(&key, sizeof key);
        g_ptr_array_add(self->list, own);
        number = self->list->len;
        /* NOLINTNEXTLINE(performance-no-int-to-ptr): GLib's way to store a number */
        g_hash_table_insert(self->numbers, own, GUINT_TO_POINTER(number));
    }
    return number;
}

const coe_series *series_at(const series_table *self, uint32_t number) {
    return number > 0 ? self->list->pdata[number - 1] : NULL;
}

void series_table_clear(series_table *self) {
    g_clear_pointer(&self->numbers, g_hash_table_unref);
    g_clear_pointer(&self->list, g_ptr_array_unref);
}
