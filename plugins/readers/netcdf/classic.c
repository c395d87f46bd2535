/* The layout is that of the NetCDF User's Guide, "File Format Specifications". */
#include "classic.h"

#include <glib.h>
#include <math.h>
#include <netcdf.h>
#include <string.h>

enum { DIMENSIONS = 10, VARIABLES = 11, ATTRIBUTES = 12, MAX_ITEMS = 8192 };

/* After a fault, everything reads as 0. Sizes are doubles, so that no product wraps round. */
typedef struct header {
    const uint8_t *bytes;
    size_t length, at;
    size_t count_width, offset_width;
    const char *fault;

    double records;
    size_t dimension_count;
    double dimensions[MAX_ITEMS]; /* 0 for that of the records */
    double first_data;
    double fixed_end;  /* of the variables that are stored whole */
    double record_end; /* of the first record */
    double record_size, last_size;
    size_t record_variables;
} header;

static bool require(header *head, bool condition, const char *fault) {
    if (!condition && head->fault == NULL) {
        head->fault = fault;
    }
    return head->fault == NULL;
}

static double padded(double size) { return ceil(size / 4) * 4; }

static bool skip(header *head, double size) {
    if (require(head, size <= (double)(head->length - head->at),
                "the header runs past the file's end; it is truncated or damaged")) {
        head->at += (size_t)size;
    }
    return head->fault == NULL;
}

static double take(header *head, size_t width) {
    uint64_t number = 0;
    if (skip(head, (double)width)) {
        for (size_t i = head->at - width; i < head->at; i++) {
            number = number << 8 | head->bytes[i];
        }
    }
    return (double)number;
}

static void skip_name(header *head) {
    double length = take(head, head->count_width);
    require(head, length > 0 && length <= NC_MAX_NAME, "the header has a damaged name");
    skip(head, padded(length));
}

static double take_type_size(header *head) {
    static const uint8_t sizes[] = {0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    double type = take(head, 4);
    double last = head->count_width == 8 ? NC_UINT64 : NC_DOUBLE;
    return require(head, type > 0 && type <= last, "the header names an unknown type")
               ? sizes[(size_t)type]
               : 0;
}

static size_t take_list(header *head, int tag) {
    double found = take(head, 4);
    double count = take(head, head->count_width);
    require(head, found == tag || (found == 0 && count == 0), "the header is damaged");
    return require(head, count <= MAX_ITEMS, "a list in the header is past the limit of 8192 items")
               ? (size_t)count
               : 0;
}

static void skip_attributes(header *head) {
    for (size_t left = take_list(head, ATTRIBUTES); left > 0 && head->fault == NULL; left--) {
        skip_name(head);
        double size = take_type_size(head);
        skip(head, padded(size * take(head, head->count_width)));
    }
}

static void take_variable(header *head) {
    skip_name(head);
    double rank = take(head, head->count_width);
    require(head, rank <= NC_MAX_VAR_DIMS, "a variable has too many dimensions");
    double size = 1;
    bool in_records = false;
    for (size_t i = 0; head->fault == NULL && i < (size_t)rank; i++) {
        double id = take(head, head->count_width);
        if (require(head, id < (double)head->dimension_count, "a variable lacks a dimension")) {
            double length = head->dimensions[(size_t)id];
            in_records |= length == 0;
            size *= MAX(length, 1);
            require(head, size < 0x1p53, "a variable is impossibly large");
        }
    }
    skip_attributes(head);
    size *= take_type_size(head);
    take(head, head->count_width); /* the size again, or a token for a large one */
    double begin = take(head, head->offset_width);
    require(head, begin <= (double)head->length + 0x1p32, "a variable lies beyond the file");
    head->first_data = MIN(head->first_data, begin);
    double *end = in_records ? &head->record_end : &head->fixed_end;
    *end = MAX(*end, begin + size);
    if (in_records) {
        head->record_size += padded(size);
        head->last_size = size;
        head->record_variables++;
    }
}

bool classic_has_magic(const uint8_t *bytes, size_t length) {
    return length >= 4 && memcmp(bytes, "CDF", 3) == 0 &&
           (bytes[3] == 1 || bytes[3] == 2 || bytes[3] == 5);
}

coe_status classic_check(coe_call *call, const uint8_t *bytes, size_t length, size_t *extent) {
    g_autofree header *head = g_new(header, 1);
    *head = (header){.bytes = bytes,
                     .length = length,
                     .at = 4,
                     .count_width = bytes[3] == 5 ? 8 : 4,
                     .offset_width = bytes[3] == 1 ? 4 : 8,
                     .first_data = INFINITY};
    head->records = take(head, head->count_width);
    head->dimension_count = take_list(head, DIMENSIONS);
    for (size_t i = 0; i < head->dimension_count; i++) {
        skip_name(head);
        head->dimensions[i] = take(head, head->count_width);
        require(head, head->dimensions[i] < 0x1p53, "a dimension is impossibly long");
    }
    skip_attributes(head);
    for (size_t left = take_list(head, VARIABLES); left > 0 && head->fault == NULL; left--) {
        take_variable(head);
    }
    if (!require(head, head->first_data >= (double)head->at, "data overlaps the header")) {
        return coe_fail(call, "byte %zu: %s", head->at, head->fault);
    }
    /* The library goes through them one by one when a variable is added, even if they are empty. */
    if (head->record_variables == 0 && head->records > (double)length) {
        return coe_fail(call, "byte 4: the header is damaged; it declares %.15g empty records",
                        head->records);
    }
    /* A lone variable's records are not padded. */
    double stride = head->record_variables == 1 ? head->last_size : head->record_size;
    double end = MAX((double)head->at, head->fixed_end);
    if (head->records > 0) {
        end = MAX(end, head->record_end + (head->records - 1) * stride);
    }
    if (end > (double)length) {
        return coe_fail(call, "byte %zu: the file is truncated; its header declares %.15g bytes",
                        length, end);
    }
    *extent = (size_t)padded(end);
    return COE_OK;
}
