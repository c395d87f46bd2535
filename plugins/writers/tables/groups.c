/* The tables that go by group. */
#include "tables.h"

#include <coelute/internal/findings.h>
#include <coelute/kit/print.h>

#include <math.h>
#include <string.h>

enum { PROBABILITY_DECIMALS = 4, MZ_DECIMALS = 6, SPREAD_DECIMALS = 3 };
/* A group's peaks lie in as many arrays as there are runs. Fetching many before any is printed
 * lets the waits for memory overlap. */
enum { FETCHED_AT_ONCE = 64 };

static const coe_peak *peak_of(const table_source *source, coe_member member) {
    return &source->runs[member.run].peaks[member.peak];
}

static void print_polarity(GString *text, int polarity) {
    g_string_append(text, polarity > 0 ? ",positive" : polarity < 0 ? ",negative" : ",");
}

typedef struct {
    coe_peak peak;
    double aligned_rt, expected_rt;
} linked_peak;

static void print_link(GString *text, const table_run *run, size_t group, const linked_peak *own,
                       float probability) {
    coe_print_integer(text, (int64_t)group);
    g_string_append_len(g_string_append_c(text, ','), run->name, (gssize)run->name_length);
    coe_print_integer(g_string_append_c(text, ','), own->peak.index);
    coe_print_number(g_string_append_c(text, ','), own->peak.mz);
    coe_print_fixed(g_string_append_c(text, ','), own->peak.rt, TIME_DECIMALS);
    coe_print_fixed(g_string_append_c(text, ','), own->aligned_rt, TIME_DECIMALS);
    coe_print_integer(g_string_append_c(text, ','), own->peak.charge);
    coe_print_number(g_string_append_c(text, ','), own->peak.intensity);
    coe_print_fixed(g_string_append_c(text, ','), probability, PROBABILITY_DECIMALS);
    print_polarity(text, own->peak.polarity);
    coe_print_fixed(g_string_append_c(text, ','), own->expected_rt, TIME_DECIMALS);
    g_string_append_c(text, '\n');
}

static void print_links(GString *text, const table_source *source,
                        G_GNUC_UNUSED const void *context, size_t number) {
    coe_group group = source->result->groups[number];
    for (size_t first = 0; first < group.count; first += FETCHED_AT_ONCE) {
        const coe_member *members = group.members + first;
        size_t count = MIN(group.count - first, FETCHED_AT_ONCE);
        linked_peak peaks[FETCHED_AT_ONCE];
        for (size_t i = 0; i < count; i++) {
            const table_run *run = &source->runs[members[i].run];
            size_t peak = members[i].peak;
            peaks[i] = (linked_peak){run->peaks[peak], run->aligned_times[peak],
                                     coe_number_at(&run->expected_times, peak)};
        }
        for (size_t i = 0; i < count; i++) {
            print_link(text, &source->runs[members[i].run], number, &peaks[i],
                       members[i].probability);
        }
    }
}

coe_status write_links(coe_call *call, const table_source *source) {
    const char *header =
        "group,run,index,mz,rt,aligned_rt,charge,intensity,probability,polarity,expected_rt\n";
    return write_by_group(call, source, (table_layout){"links.csv", header, 0, print_links, NULL});
}

/* Prints the cells that the other tables begin with; false if the group has no row in them. */
static bool begin_row(GString *text, const table_source *source, size_t number) {
    if (source->result->groups[number].count < source->min_runs) {
        return false;
    }
    const coe_ion *ion = &source->ions[number];
    coe_print_integer(text, (int64_t)number);
    coe_print_fixed(g_string_append_c(text, ','), ion->mz, MZ_DECIMALS);
    coe_print_fixed(g_string_append_c(text, ','), ion->rt, TIME_DECIMALS);
    coe_print_integer(g_string_append_c(text, ','), ion->charge);
    return true;
}

static coe_status write_with_runs(coe_call *call, const table_source *source, table_layout layout) {
    g_autoptr(GString) header = g_string_new("group,mz,rt,charge");
    for (size_t run = 0; run < source->result->run_count; run++) {
        g_string_append(g_string_append_c(header, ','), source->runs[run].name);
    }
    layout.header = g_string_append_c(header, '\n')->str;
    return write_by_group(call, source, layout);
}

static void print_commas(GString *text, size_t count) {
    size_t start = text->len;
    memset(g_string_set_size(text, start + count)->str + start, ',', count);
}

static void print_feature(GString *text, const table_source *source,
                          G_GNUC_UNUSED const void *context, size_t number) {
    if (!begin_row(text, source, number)) {
        return;
    }
    coe_group group = source->result->groups[number];
    size_t columns = 0;
    for (size_t first = 0; first < group.count; first += FETCHED_AT_ONCE) {
        const coe_member *members = group.members + first;
        size_t count = MIN(group.count - first, FETCHED_AT_ONCE);
        double intensities[FETCHED_AT_ONCE];
        for (size_t i = 0; i < count; i++) {
            intensities[i] = peak_of(source, members[i])->intensity;
        }
        for (size_t i = 0; i < count; i++) {
            print_commas(text, members[i].run + 1 - columns);
            columns = members[i].run + 1;
            /* An empty cell means that the peak is absent, so one without an intensity gets 0. */
            coe_print_number(text, isnan(intensities[i]) ? 0 : intensities[i]);
        }
    }
    print_commas(text, source->result->run_count - columns);
    g_string_append_c(text, '\n');
}

coe_status write_features(coe_call *call, const table_source *source) {
    size_t cost = source->result->run_count / 32;
    return write_with_runs(call, source,
                           (table_layout){"features.csv", NULL, cost, print_feature, NULL});
}

static void print_quantities(GString *text, const table_source *source,
                             G_GNUC_UNUSED const void *context, size_t number) {
    size_t position = coe_column_position(source->areas, number);
    if (position >= source->areas->count || !begin_row(text, source, number)) {
        return;
    }
    for (size_t run = 0; run < source->result->run_count; run++) {
        const coe_column *areas = source->runs[run].areas;
        /* The runs' columns usually have the same rows, which saves a search for each cell. */
        bool alike = areas != NULL && areas->numbers != NULL && areas->rows != NULL &&
                     position < areas->count && areas->rows[position] == number;
        coe_print_number(g_string_append_c(text, ','),
                         alike ? areas->numbers[position] : coe_number_at(areas, number));
    }
    g_string_append_c(text, '\n');
}

coe_status write_quantities(coe_call *call, const table_source *source) {
    size_t cost =
        source->result->run_count * source->areas->count / MAX(source->result->group_count, 1);
    return write_with_runs(call, source,
                           (table_layout){"quantities.csv", NULL, cost, print_quantities, NULL});
}

/* `context` holds the added columns, of which the bounds are the first two. */
static void print_group(GString *text, const table_source *source, const void *context,
                        size_t number) {
    if (!begin_row(text, source, number)) {
        return;
    }
    const GPtrArray *columns = context;
    const coe_ion *ion = &source->ions[number];
    coe_group group = source->result->groups[number];
    float weakest = NAN;
    for (size_t i = 0; i < group.count; i++) {
        weakest = fminf(weakest, group.members[i].probability);
    }
    print_polarity(text, ion->polarity);
    coe_print_csv(g_string_append_c(text, ','), ion->series);
    coe_print_fixed(g_string_append_c(text, ','), coe_number_at(columns->pdata[0], number),
                    TIME_DECIMALS);
    coe_print_fixed(g_string_append_c(text, ','), coe_number_at(columns->pdata[1], number),
                    TIME_DECIMALS);
    coe_print_integer(g_string_append_c(text, ','), (int64_t)group.count);
    coe_print_fixed(g_string_append_c(text, ','), weakest, PROBABILITY_DECIMALS);
    coe_print_fixed(g_string_append_c(text, ','), ion->rt_spread, SPREAD_DECIMALS);
    print_columns(text, columns, 2, number);
}

coe_status write_groups(coe_call *call, const table_source *source) {
    static const char *const known[] = {
        COE_RT_START,     COE_RT_END,      COE_FAMILY, COE_ISOTOPE, COE_ADDUCT,
        COE_NEUTRAL_MASS, COE_BLANK_RATIO, COE_QC_CV,  COE_MS2,     NULL};
    g_autoptr(GString) header = g_string_new(
        "group,mz,rt,charge,polarity,series,rt_start,rt_end,detected,probability,rt_spread,family,"
        "isotope,adduct,neutral_mass,blank_ratio,qc_cv,ms2");
    g_autoptr(GPtrArray) added = append_columns(call, COE_TABLE_GROUPS, known, header);
    return write_by_group(call, source,
                          (table_layout){"groups.csv", header->str, 2, print_group, added});
}
