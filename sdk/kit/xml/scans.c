#include "transitions.h"

#include <coelute/internal/series.h>

#include <math.h>

/* A batch is full at any of the first three. They do not depend on the number of threads, so
 * neither does which fault of a broken file is reported. */
enum {
    BATCH_SCANS = 1024,
    BATCH_POINTS = 1 << 17,
    BATCH_BYTES = 4 << 20,
    /* Uncompressed points gain more from a small batch, which stays in the cache, than they
     * could from threads; each counts for this many. */
    PLAIN_WEIGHT = 4,
    SHARES = 16, /* into which a batch's decoding is split */
    /* Masses differ from each other, so a real scan's arrays never shrink this much together. */
    MAX_POINTS_PER_BYTE = 64,
    FREE_POINTS = 1 << 20 /* a scan of no more is not held to that */
};

typedef struct stored_array {
    coe_array_role role; /* 0 if there is no array */
    coe_array_coding coding;
    coe_xml_place place;
    size_t start, length; /* in the batch's bytes */
} stored_array;

typedef struct stored_scan {
    coe_scan scan;
    coe_scan_notes notes;   /* with a `series.size` of 0 if there are none */
    size_t summed_points;   /* that went into others */
    stored_array arrays[2]; /* m/z or pairs, and intensities */
    size_t first_point;
} stored_scan;

/* Memory that grows, and is used again and again. */
typedef struct buffer {
    void *data;
    size_t capacity;
} buffer;

struct coe_scan_batch {
    stored_scan *scans;
    size_t scan_capacity, scan_count, point_count, weighted_count, byte_count;
    stored_array next[2]; /* of the scan to come */
    buffer bytes, mz, intensity;
};

typedef struct share {
    coe_array_decoder *decoder;
    buffer values;
} share;

typedef struct conveyor {
    coe_sink *sink;
    coe_scan_parser parse;
    void *context;
    bool done;
    bool has_ms1;
    size_t targeted;              /* chromatograms and spectra of transitions */
    coe_transitions *transitions; /* made on first need */
    coe_scan_batch *parsing, *decoding, *delivering;
    share shares[SHARES];
    coe_scan_batch batches[3];
} conveyor;

static coe_status reserve(coe_call *call, buffer *memory, size_t size) {
    if (size < memory->capacity) {
        return COE_OK;
    }
    size_t capacity = size + MIN(size, BATCH_BYTES) + 1;
    if (size > 4 * BATCH_BYTES) {
        /* As much again may be needed to inflate into. */
        COE_TRY(coe_check_memory(call, 2.0 * (double)capacity, "use fewer threads"));
    }
    memory->data = g_realloc(memory->data, capacity);
    memory->capacity = capacity;
    return COE_OK;
}

static coe_status fail_array(coe_call *call, const stored_scan *owner, const stored_array *array,
                             const char *fault) {
    static const char *const names[] = {"", "m/z", "intensity", "peak"};
    bool timed = owner->notes.content == COE_TRANSITION;
    return coe_xml_fail(call, array->place, "the %s array of a %s of %zu points %s",
                        timed && array->role == COE_MZ_ARRAY ? "time" : names[array->role],
                        timed ? "chromatogram" : "scan", owner->scan.count, fault);
}

static size_t values_in(const stored_array *array, size_t points) {
    return array->role == COE_PAIR_ARRAY ? 2 * points : points;
}

coe_status coe_batch_add_coded_array(coe_call *call, coe_scan_batch *batch, coe_xml_place place,
                                     coe_array_role role, coe_array_coding coding,
                                     coe_xml_text base64) {
    if (((batch->next[0].role | batch->next[1].role) & role) != 0) {
        return coe_xml_fail(call, place, "a scan has its m/z values or its intensities twice");
    }
    stored_array *array = &batch->next[role == COE_INTENSITY_ARRAY];
    *array = (stored_array){role, coding, place, batch->byte_count, 0};
    COE_TRY(reserve(call, &batch->bytes, array->start + coe_base64_capacity(base64.length)));
    uint8_t *bytes = (uint8_t *)batch->bytes.data + array->start;
    if (!coe_base64_decode(base64.start, base64.length, bytes, &array->length)) {
        return coe_xml_fail(call, place, "an array is not valid base64");
    }
    batch->byte_count += array->length;
    return COE_OK;
}

coe_status coe_batch_add_array(coe_call *call, coe_scan_batch *batch, coe_xml_place place,
                               coe_array_role role, coe_array_format format, coe_xml_text base64) {
    return coe_batch_add_coded_array(call, batch, place, role,
                                     (coe_array_coding){format, COE_NO_ZSTD}, base64);
}

void coe_batch_drop_arrays(coe_scan_batch *batch) {
    batch->byte_count -= batch->next[0].length + batch->next[1].length;
    memset(batch->next, 0, sizeof batch->next);
}

coe_status coe_batch_add_noted_scan(coe_call *call, coe_scan_batch *batch, coe_xml_place place,
                                    const coe_scan *scan, const coe_scan_notes *notes) {
    const stored_array *arrays = batch->next;
    stored_scan stored = {*scan, *notes, 0, {arrays[0], arrays[1]}, batch->point_count};
    int roles = (int)(arrays[0].role | arrays[1].role);
    if (scan->count > 0 && roles != COE_PAIR_ARRAY) {
        bool timed = notes->content == COE_TRANSITION;
        return coe_xml_fail(call, place, "a %s declares %zu points, but has no %s",
                            timed ? "chromatogram" : "scan", scan->count,
                            roles == COE_MZ_ARRAY ? "intensities"
                            : timed               ? "times"
                                                  : "m/z values");
    }
    for (size_t i = 0; i < 2; i++) {
        const char *fault = coe_coded_array_check(arrays[i].coding, arrays[i].length,
                                                  values_in(&arrays[i], scan->count));
        if (arrays[i].role != 0 && fault != NULL) {
            return fail_array(call, &stored, &arrays[i], fault);
        }
    }
    if (scan->count >
        MAX(FREE_POINTS, MAX_POINTS_PER_BYTE * (arrays[0].length + arrays[1].length))) {
        return coe_xml_fail(call, place, "a scan expands past the limit of %d points for each byte",
                            MAX_POINTS_PER_BYTE);
    }
    if (batch->scan_count == batch->scan_capacity) {
        batch->scan_capacity = 2 * batch->scan_capacity + 16;
        batch->scans = g_renew(stored_scan, batch->scans, batch->scan_capacity);
    }
    batch->scans[batch->scan_count++] = stored;
    batch->point_count += scan->count;
    bool compressed = arrays[0].coding.format.zlib || arrays[0].coding.zstd != COE_NO_ZSTD;
    batch->weighted_count += scan->count * (compressed ? 1 : PLAIN_WEIGHT);
    memset(batch->next, 0, sizeof batch->next);
    return COE_OK;
}

coe_status coe_batch_add_scan(coe_call *call, coe_scan_batch *batch, coe_xml_place place,
                              const coe_scan *scan) {
    return coe_batch_add_noted_scan(call, batch, place, scan,
                                    &(coe_scan_notes){.content = COE_SPECTRUM});
}

static coe_status parse_batch(coe_call *call, conveyor *line) {
    coe_scan_batch *batch = line->parsing;
    batch->scan_count = batch->point_count = batch->weighted_count = batch->byte_count = 0;
    while (!line->done && batch->scan_count < BATCH_SCANS && batch->weighted_count < BATCH_POINTS &&
           batch->byte_count < BATCH_BYTES) {
        COE_TRY(line->parse(call, line->context, batch, &line->done));
    }
    COE_TRY(reserve(call, &batch->mz, batch->point_count * sizeof(double)));
    return reserve(call, &batch->intensity, batch->point_count * sizeof(float));
}

/* By the exponents' bits, in a form that the compiler turns into vector code. */
static bool all_finite(const double *mz, const float *intensity, size_t count) {
    uint64_t wide = 0;
    uint32_t narrow = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t mz_bits = 0;
        uint32_t intensity_bits = 0;
        memcpy(&mz_bits, &mz[i], sizeof mz_bits);
        memcpy(&intensity_bits, &intensity[i], sizeof intensity_bits);
        wide |= (mz_bits & UINT64_C(0x7FF) << 52) + (UINT64_C(1) << 52);
        narrow |= (intensity_bits & 0xFFU << 23) + (1U << 23);
    }
    return wide >> 63 == 0 && narrow >> 31 == 0;
}

static coe_status decode_scan(coe_call *call, coe_scan_batch *batch, share *own,
                              stored_scan *stored) {
    size_t count = stored->scan.count;
    double *mz = (double *)batch->mz.data + stored->first_point;
    float *intensity = (float *)batch->intensity.data + stored->first_point;
    for (const stored_array *array = stored->arrays; array < stored->arrays + 2; array++) {
        if (array->role == 0) {
            continue;
        }
        COE_TRY(reserve(call, &own->values, values_in(array, count) * sizeof(double)));
        double *values = array->role == COE_MZ_ARRAY ? mz : own->values.data;
        const char *fault = coe_coded_array_decode(own->decoder, array->coding,
                                                   (uint8_t *)batch->bytes.data + array->start,
                                                   array->length, values, values_in(array, count));
        if (fault != NULL) {
            return fail_array(call, stored, array, fault);
        }
        for (size_t i = 0; array->role == COE_PAIR_ARRAY && i < count; i++) {
            mz[i] = values[2 * i];
            intensity[i] = (float)values[2 * i + 1];
        }
        for (size_t i = 0; array->role == COE_INTENSITY_ARRAY && i < count; i++) {
            intensity[i] = (float)values[i];
        }
    }
    if (!all_finite(mz, intensity, count)) {
        return coe_xml_fail(call, stored->arrays[0].place,
                            "a %s or intensity that is infinite or not a number",
                            stored->notes.content == COE_TRANSITION ? "chromatogram has a time"
                                                                    : "scan has an m/z");
    }
    if (stored->notes.content == COE_MOBILITY_FRAME && stored->scan.level == 1) {
        stored->scan.count =
            coe_sum_mobility_bins(mz, intensity, count, stored->scan.shape == COE_PROFILE);
        stored->summed_points = count - stored->scan.count;
    }
    stored->scan.mz = mz;
    stored->scan.intensity = intensity;
    return COE_OK;
}

static coe_status deliver(coe_call *call, conveyor *line, const stored_scan *stored) {
    const coe_scan *scan = &stored->scan;
    coe_scan_content content = stored->notes.content;
    if (content == COE_TRANSITION || content == COE_REACTION_SPECTRUM) {
        line->targeted++;
        line->transitions = line->transitions != NULL ? line->transitions : coe_transitions_new();
        COE_TRY(line->has_ms1 ? COE_OK
                              : coe_transitions_add(call, line->transitions, scan, &stored->notes));
        /* Whatever level a converter gave it, it holds products. */
        coe_scan products = *scan;
        products.level = (int16_t)(scan->level == 1 ? 2 : scan->level);
        return content == COE_TRANSITION ? COE_OK : coe_add_scan(call, line->sink, &products);
    }
    line->has_ms1 |= scan->level == 1;
    if (stored->summed_points > 0) {
        coe_count_fragments(call, line->sink, stored->summed_points);
    }
    return scan->level == 1 && stored->notes.series.size > 0
               ? coe_add_series_scan(call, line->sink, scan, &stored->notes.series)
               : coe_add_scan(call, line->sink, scan);
}

/* The two jobs that cannot be split come first, so that the shares fill in around them. */
static coe_status work(coe_call *call, void *context, size_t index) {
    conveyor *line = context;
    if (index == 0) {
        return parse_batch(call, line);
    }
    if (index == 1) {
        for (size_t i = 0; i < line->delivering->scan_count; i++) {
            COE_TRY(deliver(call, line, &line->delivering->scans[i]));
        }
        return COE_OK;
    }
    coe_scan_batch *batch = line->decoding;
    size_t part = index - 2;
    size_t end = batch->scan_count * (part + 1) / SHARES;
    for (size_t i = batch->scan_count * part / SHARES; i < end; i++) {
        COE_TRY(decode_scan(call, batch, &line->shares[part], &batch->scans[i]));
    }
    return COE_OK;
}

static void conveyor_free(conveyor *line) {
    for (size_t i = 0; i < COE_COUNT(line->batches); i++) {
        g_free(line->batches[i].scans);
        g_free(line->batches[i].bytes.data);
        g_free(line->batches[i].mz.data);
        g_free(line->batches[i].intensity.data);
    }
    for (size_t i = 0; i < SHARES; i++) {
        coe_array_decoder_free(line->shares[i].decoder);
        g_free(line->shares[i].values.data);
    }
    coe_transitions_free(line->transitions);
    g_free(line);
}
G_DEFINE_AUTOPTR_CLEANUP_FUNC(conveyor, conveyor_free)

coe_status coe_read_scans(coe_call *call, coe_sink *sink, coe_scan_parser parse, void *context) {
    COE_TRY(coe_begin_run(call, sink, NULL, COE_SPECTRA));
    g_autoptr(conveyor) line = g_new0(conveyor, 1);
    line->sink = sink;
    line->parse = parse;
    line->context = context;
    for (size_t i = 0; i < SHARES; i++) {
        line->shares[i].decoder = coe_array_decoder_new();
    }
    size_t turn = 0;
    do {
        line->parsing = &line->batches[(turn + 2) % 3];
        line->decoding = &line->batches[(turn + 1) % 3];
        line->delivering = &line->batches[turn++ % 3];
        COE_TRY(coe_parallel_for(call, 2 + SHARES, work, line));
    } while (line->parsing->scan_count + line->decoding->scan_count > 0);
    if (line->targeted > 0 && line->has_ms1) {
        coe_assume(call, sink, true,
                   "it has both MS1 scans and transitions, and only the scans are used; for the "
                   "transitions, convert it with `msconvert --filter \"msLevel 2-\"`");
    } else if (line->targeted > 0) {
        return coe_transitions_deliver(call, line->transitions, sink);
    }
    return COE_OK;
}
