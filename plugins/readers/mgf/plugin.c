/* Mascot generic format: each entry's precursor is a peak. */
#include "mgf.h"

#include <math.h>
#include <string.h>

const char *const mgf_units[] = {"auto", "s", "min", NULL};

static const coe_param params[] = {
    {COE_PARAM("rt-unit", COE_PARAM_CHOICE, mgf_settings, rt_unit), .preset = "auto",
     .choices = mgf_units,
     .help = "The unit of RETENTION_TIME and RT where they give none; with auto it is seconds. "
             "RTINSECONDS and RTINMINUTES always have their own."},
};

/* A file of global parameters alone has no mark but its name. */
static coe_confidence sniff(const coe_source *source) {
    g_autofree char *head = coe_text_head(source);
    if (head == NULL) {
        return COE_NOT_MINE;
    }
    bool foreign = false;
    size_t lines = 0;
    for (const char *at = head; *at != '\0'; at += strspn(at, "\r\n")) {
        coe_span line = {at, strcspn(at, "\r\n")};
        mgf_line_kind kind = mgf_classify(line).kind;
        if (kind == MGF_BEGIN) {
            return COE_CERTAIN;
        }
        foreign = foreign || kind == MGF_FRAGMENT || kind == MGF_OTHER;
        if (foreign && ++lines > 100) {
            break;
        }
        at += line.length;
    }
    g_autofree char *path = g_ascii_strdown(source->path, -1);
    bool named = g_str_has_suffix(path, ".mgf") || g_str_has_suffix(path, ".mgf.gz");
    return named && !foreign ? COE_LIKELY : COE_NOT_MINE;
}

typedef struct delivery {
    coe_sink *sink;
    size_t massless, titled;
    bool merged;
    coe_bare_times bare;
} delivery;

static coe_status deliver(coe_call *call, void *context, const mgf_entry *entry) {
    delivery *to = context;
    coe_peak peak = entry->peak;
    if (!entry->has_mass) {
        peak.rt = NAN; /* it keeps its place in the count, but cannot be matched */
        to->massless++;
    }
    to->titled += entry->time_from_title;
    to->merged |= entry->merged;
    if (entry->unit_assumed) {
        coe_note_bare_time(&to->bare, entry->peak.rt);
    }
    coe_count_fragments(call, to->sink, entry->fragment_count);
    return coe_add_peaks(call, to->sink, &peak, 1);
}

static coe_status read_file(coe_call *call, coe_source *source, coe_sink *sink) {
    delivery to = {.sink = sink};
    COE_TRY(coe_begin_run(call, sink, NULL, COE_PEAKS));
    coe_count_fragments(call, sink, 0);
    COE_TRY(mgf_read_entries(call, source, deliver, &to));
    coe_assume_seconds(call, sink, "mgf", "RETENTION_TIME` or `RT", &to.bare);
    if (to.titled > 0) {
        coe_assume(call, sink, false, "the times of %zu entries are taken from their TITLE",
                   to.titled);
    }
    if (to.merged) {
        coe_assume(call, sink, true, MGF_MERGED);
    }
    if (to.massless > 0) {
        coe_warn(call, "%zu of the entries have no PEPMASS, and play no part in the alignment",
                 to.massless);
    }
    return COE_OK;
}

static const void *extension(const char *id) {
    static const coe_retimer retimer = {sizeof retimer, mgf_retime};
    return g_str_equal(id, COE_RETIME) ? &retimer : NULL;
}

static const coe_reader reader = {sizeof reader, sniff, read_file};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "mgf",
    .version = COELUTE_VERSION,
    .summary = "Mascot generic format, with each entry's precursor as a peak",
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(mgf_settings),
    .extension = extension,
    .reader = &reader,
};

COE_MODULE(&plugin);
