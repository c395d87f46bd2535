/* A netCDF file, opened in memory. The library is never shown a path, which it might take for a
 * URL. While a dataset is open, its thread has the library to itself. */
#ifndef COELUTE_NETCDF_DATASET_H
#define COELUTE_NETCDF_DATASET_H

#include "library.h"

#include <glib.h>

typedef struct dataset {
    const netcdf_library *library; /* NULL while it is closed */
    int id;
    uint8_t *bytes; /* NULL while the library owns them */
    size_t length;
    size_t capacity; /* of `bytes`, with zeros after `length` */
} dataset;

/* A single number or a list of them. Values are given and taken with scale and offset applied. */
typedef struct variable {
    const char *name;
    int id; /* -1 if the file lacks it */
    nc_type type;
    size_t count;
    double scale, offset;
} variable;

bool dataset_has_magic(const uint8_t *bytes, size_t length);

/* `data` starts as {0}, and is cleared whether or not this succeeds. */
COE_MUST_USE coe_status dataset_open(coe_call *call, coe_source *source, dataset *data);
void dataset_clear(dataset *data);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(dataset, dataset_clear)

COE_MUST_USE coe_status dataset_find(coe_call *call, const dataset *data, const char *name,
                                     variable *found);
/* The same, but fails if the variable is absent. */
COE_MUST_USE coe_status dataset_need(coe_call *call, const dataset *data, const char *name,
                                     variable *found);
/* A text attribute of the variable `owner`, or of NC_GLOBAL, trimmed and in lower case, for the
 * caller to free. NULL if there is none, or it is blank. */
char *dataset_text(const dataset *data, int owner, const char *attribute);
/* Whether that starts with `word`. */
bool dataset_says(const dataset *data, int owner, const char *attribute, const char *word);

/* Both refuse values that are not finite, and give NaN for one that was never written. The second
 * makes an array for the caller to free. */
COE_MUST_USE coe_status dataset_read(coe_call *call, const dataset *data, const variable *from,
                                     size_t start, size_t count, double *values);
COE_MUST_USE coe_status dataset_read_all(coe_call *call, const dataset *data, const variable *from,
                                         double **values);

/* Allows changes, which may add up to `growth` bytes. Variables found before stay valid. */
COE_MUST_USE coe_status dataset_make_writable(coe_call *call, dataset *data, size_t growth);
/* Leaves the stored value where a new one is NaN. */
COE_MUST_USE coe_status dataset_write_all(coe_call *call, const dataset *data, const variable *to,
                                          const double *values);
/* Adds a list of floats as long as `beside`, and sets a text attribute of `beside`. */
COE_MUST_USE coe_status dataset_add(coe_call *call, const dataset *data, const char *name,
                                    const variable *beside, const char *attribute,
                                    const char *text);
/* Closes the dataset and writes it. */
COE_MUST_USE coe_status dataset_save(coe_call *call, dataset *data, coe_output *output);

#endif
