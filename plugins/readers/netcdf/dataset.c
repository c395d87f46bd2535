#include "dataset.h"

#include "classic.h"

#include <math.h>
#include <string.h>

enum {
    BLOCK = 16 << 10,
    MOST_SLACK = 1 << 20,
    MAX_VALUES_PER_BYTE = 64 /* more than netCDF-4's compression gains on real data */
};

static const char advice[] = "convert the file to mzML, which is read in pieces";

bool dataset_has_magic(const uint8_t *bytes, size_t length) {
    static const char hdf5[] = "\x89HDF\r\n\x1A\n";
    return classic_has_magic(bytes, length) ||
           (length >= strlen(hdf5) && memcmp(bytes, hdf5, strlen(hdf5)) == 0);
}

static coe_status check(coe_call *call, const dataset *data, int status, const char *place) {
    return status == NC_NOERR ? COE_OK
                              : coe_fail(call, "%s: %s", place, data->library->nc_strerror(status));
}

/* The library reads and writes whole blocks, also at the file's end. */
static size_t slack_after(size_t length) { return MIN(length + BLOCK, MOST_SLACK); }

static coe_status make_room(coe_call *call, dataset *data, size_t more) {
    COE_TRY(coe_check_memory(call, (double)more + MOST_SLACK, advice));
    data->capacity = data->length + more + slack_after(data->length + more);
    data->bytes = g_realloc(data->bytes, data->capacity);
    return COE_OK;
}

static coe_status load(coe_call *call, coe_source *source, dataset *data) {
    size_t wanted = 0;
    size_t length = 0;
    while (length == wanted) {
        wanted = MAX(source->file_length + 1, data->length);
        COE_TRY(make_room(call, data, wanted));
        COE_TRY(coe_read(call, source, data->bytes + data->length, wanted, &length));
        data->length += length;
    }
    data->capacity = data->length + slack_after(data->length);
    memset(data->bytes + data->length, 0, data->capacity - data->length);
    if (!dataset_has_magic(data->bytes, data->length)) {
        return coe_fail(call, "byte 0: this is not netCDF");
    }
    return classic_has_magic(data->bytes, data->length)
               ? classic_check(call, data->bytes, data->length, &length)
               : COE_OK;
}

static coe_status open_in_memory(coe_call *call, dataset *data, int mode) {
    /* HDF5 notices a truncated file if it is told the true length. */
    bool classic = classic_has_magic(data->bytes, data->length);
    NC_memio memory = {classic ? data->capacity : data->length, data->bytes, NC_MEMIO_LOCKED};
    COE_TRY(netcdf_acquire(call, &data->library));
    if (!classic && mode == NC_WRITE) {
        /* Nothing tells how much HDF5 will add, so the library gets the memory to grow and free. */
        memory.flags = 0;
        data->bytes = NULL;
    }
    int status = data->library->nc_open_memio("coelute-input", mode, &memory, &data->id);
    if (status != NC_NOERR) {
        coe_record_failure(call, "the header cannot be read; the file is truncated or damaged (%s)",
                           data->library->nc_strerror(status));
        data->library = NULL;
        netcdf_release();
        return COE_FAILED;
    }
    return COE_OK;
}

coe_status dataset_open(coe_call *call, coe_source *source, dataset *data) {
    COE_TRY(load(call, source, data));
    return open_in_memory(call, data, NC_NOWRITE);
}

static void close_dataset(dataset *data) {
    if (data->library != NULL) {
        data->library->nc_close(data->id);
        data->library = NULL;
        netcdf_release();
    }
}

void dataset_clear(dataset *data) {
    close_dataset(data);
    g_free(data->bytes);
}

static double number_attribute(const dataset *data, int owner, const char *name, double otherwise) {
    size_t count = 0;
    double value = 0;
    bool found = data->library->nc_inq_att(data->id, owner, name, NULL, &count) == NC_NOERR &&
                 count == 1 &&
                 data->library->nc_get_att_double(data->id, owner, name, &value) == NC_NOERR;
    /* Some programs write a scale of 0 to mean none. */
    return found && value != 0 ? value : otherwise;
}

coe_status dataset_find(coe_call *call, const dataset *data, const char *name, variable *found) {
    const netcdf_library *library = data->library;
    *found = (variable){.name = name, .id = -1};
    int id = 0;
    int rank = 0;
    int dimension = 0;
    if (library->nc_inq_varid(data->id, name, &id) != NC_NOERR) {
        return COE_OK;
    }
    *found = (variable){name,
                        id,
                        NC_NAT,
                        1,
                        number_attribute(data, id, "scale_factor", 1),
                        number_attribute(data, id, "add_offset", 0)};
    COE_TRY(check(call, data,
                  library->nc_inq_var(data->id, id, NULL, &found->type, &rank, NULL, NULL), name));
    if (rank > 1) {
        return coe_fail(call, "%s has %d dimensions in place of one", name, rank);
    }
    if (rank == 1) {
        COE_TRY(check(call, data, library->nc_inq_vardimid(data->id, id, &dimension), name));
        COE_TRY(
            check(call, data, library->nc_inq_dimlen(data->id, dimension, &found->count), name));
    }
    if (found->count / MAX_VALUES_PER_BYTE > data->length) {
        return coe_fail(call, "%s expands past the limit of %d values for each byte of the file",
                        name, MAX_VALUES_PER_BYTE);
    }
    return COE_OK;
}

coe_status dataset_need(coe_call *call, const dataset *data, const char *name, variable *found) {
    COE_TRY(dataset_find(call, data, name, found));
    return found->id >= 0 ? COE_OK : coe_fail(call, "the variable %s is missing", name);
}

char *dataset_text(const dataset *data, int owner, const char *attribute) {
    const netcdf_library *library = data->library;
    char text[256] = {0};
    nc_type type = NC_NAT;
    size_t length = 0;
    char *string = NULL;
    if (library->nc_inq_att(data->id, owner, attribute, &type, &length) != NC_NOERR) {
        return NULL;
    }
    if (type == NC_STRING && length == 1 &&
        library->nc_get_att_string(data->id, owner, attribute, &string) == NC_NOERR) {
        g_strlcpy(text, string != NULL ? string : "", sizeof text);
        library->nc_free_string(1, &string);
    } else if (length >= sizeof text ||
               library->nc_get_att_text(data->id, owner, attribute, text) != NC_NOERR) {
        return NULL;
    }
    return *g_strstrip(text) != '\0' ? g_ascii_strdown(text, -1) : NULL;
}

bool dataset_says(const dataset *data, int owner, const char *attribute, const char *word) {
    g_autofree char *text = dataset_text(data, owner, attribute);
    return text != NULL && g_str_has_prefix(text, word);
}

static bool is_fill(nc_type type, double value) {
    return (type == NC_FLOAT && value == NC_FILL_FLOAT) ||
           (type == NC_DOUBLE && value == NC_FILL_DOUBLE) ||
           (type == NC_INT && value == NC_FILL_INT);
}

coe_status dataset_read(coe_call *call, const dataset *data, const variable *from, size_t start,
                        size_t count, double *values) {
    if (count > 0) {
        COE_TRY(check(call, data,
                      data->library->nc_get_vara_double(data->id, from->id, &start, &count, values),
                      from->name));
    }
    for (size_t i = 0; i < count; i++) {
        bool missing = is_fill(from->type, values[i]);
        values[i] = missing ? NAN : values[i] * from->scale + from->offset;
        if (!missing && !(fabs(values[i]) <= G_MAXFLOAT)) {
            return coe_fail(call, "%s[%zu] is infinite or not a number", from->name, start + i);
        }
    }
    return COE_OK;
}

coe_status dataset_read_all(coe_call *call, const dataset *data, const variable *from,
                            double **values) {
    COE_TRY(coe_check_memory(call, (double)from->count * sizeof(double), advice));
    *values = g_new(double, from->count + 1);
    return dataset_read(call, data, from, 0, from->count, *values);
}

coe_status dataset_make_writable(coe_call *call, dataset *data, size_t growth) {
    close_dataset(data);
    COE_TRY(make_room(call, data, growth));
    memset(data->bytes + data->length, 0, data->capacity - data->length);
    return open_in_memory(call, data, NC_WRITE);
}

coe_status dataset_write_all(coe_call *call, const dataset *data, const variable *to,
                             const double *values) {
    const netcdf_library *library = data->library;
    size_t start = 0;
    if (to->count == 0) {
        return COE_OK;
    }
    g_autofree double *stored = g_new(double, to->count);
    COE_TRY(check(call, data,
                  library->nc_get_vara_double(data->id, to->id, &start, &to->count, stored),
                  to->name));
    bool whole = to->type != NC_FLOAT && to->type != NC_DOUBLE;
    for (size_t i = 0; i < to->count; i++) {
        if (!isnan(values[i])) {
            double value = (values[i] - to->offset) / to->scale;
            stored[i] = whole ? round(value) : value;
        }
    }
    return check(call, data,
                 library->nc_put_vara_double(data->id, to->id, &start, &to->count, stored),
                 to->name);
}

coe_status dataset_add(coe_call *call, const dataset *data, const char *name,
                       const variable *beside, const char *attribute, const char *text) {
    const netcdf_library *library = data->library;
    int dimension = -1;
    int id = 0;
    COE_TRY(check(call, data, library->nc_inq_vardimid(data->id, beside->id, &dimension), name));
    COE_TRY(check(call, data, library->nc_redef(data->id), name));
    COE_TRY(
        check(call, data, library->nc_def_var(data->id, name, NC_FLOAT, 1, &dimension, &id), name));
    /* With its NUL, as ANDI files have their texts. */
    COE_TRY(check(call, data,
                  library->nc_put_att_text(data->id, beside->id, attribute, strlen(text) + 1, text),
                  name));
    return check(call, data, library->nc_enddef(data->id), name);
}

coe_status dataset_save(coe_call *call, dataset *data, coe_output *output) {
    NC_memio memory = {0};
    coe_status status =
        check(call, data, data->library->nc_close_memio(data->id, &memory), "saving");
    data->library = NULL;
    netcdf_release();
    if (data->bytes == NULL) {
        data->bytes = memory.memory;
        return status == COE_OK ? coe_write(call, output, memory.memory, memory.size) : status;
    }
    COE_TRY(status);
    size_t length = 0;
    COE_TRY(classic_check(call, data->bytes, data->capacity - 4, &length));
    return coe_write(call, output, data->bytes, MAX(length, data->length));
}
