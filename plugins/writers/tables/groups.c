#include "groups.h"

#include <coelute/kit/print.h>
#include <coelute/kit/stats.h>

#include <math.h>
#include <string.h>

enum { PROBABILITY_DECIMALS = 4, MZ_DECIMALS = 6, CHUNKS = 16, CHUNK_COST = 2048 };

/* Rows are printed in chunks, in parallel, while the chunks before them are written. */
typedef struct table table;
struct table {
    const coe_result *result;
    const table_source *source;
    size_t min_runs;
    size_t row_cost; /* of a group, beside its peaks */
    void (*print_group)(GString *text, const table *self, size_t number);
    size_t bounds[CHUNKS + 1];
    GString **printing, **writing; /* CHUNKS each */
    coe_output *output;
};

static const coe_peak *peak_of(const table *self, coe_member member) {
    return &self->result->runs[member.run]->peaks[member.peak];
}

/* A group's peaks lie in as many arrays as there are runs. */
static void prefetch_peaks(const table *self, size_t number) {
    for (size_t i = 0; number < self->result->group_count && i < self->result->groups[number].count;
         i++) {
        coe_member member = self->result->groups[number].members[i];
        __builtin_prefetch(peak_of(self, member));
        __builtin_prefetch(&self->source->aligned_times[member.run][member.peak]);
    }
}

static double aligned_time(const table *self, coe_member member) {
    return self->source->aligned_times[member.run][member.peak];
}

static void print_links(GString *text, const table *self, size_t number) {
    coe_group group = self->result->groups[number];
    for (size_t i = 0; i < group.count; i++) {
        coe_member member = group.members[i];
        const coe_peak *peak = peak_of(self, member);
        coe_print_integer(text, (int64_t)number);
        g_string_append(g_string_append_c(text, ','), self->source->names[member.run]);
        coe_print_integer(g_string_append_c(text, ','), peak->index);
        coe_print_number(g_string_append_c(text, ','), peak->mz);
        coe_print_fixed(g_string_append_c(text, ','), peak->rt, TIME_DECIMALS);
        coe_print_fixed(g_string_append_c(text, ','), aligned_time(self, member), TIME_DECIMALS);
        coe_print_integer(g_string_append_c(text, ','), peak->charge);
        coe_print_number(g_string_append_c(text, ','), peak->intensity);
        coe_print_fixed(g_string_append_c(text, ','), member.probability, PROBABILITY_DECIMALS);
        g_string_append_c(text, '\n');
    }
}

static void print_commas(GString *text, size_t count) {
    size_t start = text->len;
    memset(g_string_set_size(text, start + count)->str + start, ',', count);
}

static void print_feature(GString *text, const table *self, size_t number) {
    coe_group group = self->result->groups[number];
    if (group.count < self->min_runs) {
        return;
    }
    g_autofree double *masses = g_new(double, 2 * group.count);
    double *times = masses + group.count;
    int charge = 0;
    for (size_t i = 0; i < group.count; i++) {
        masses[i] = peak_of(self, group.members[i])->mz;
        times[i] = aligned_time(self, group.members[i]);
        charge = MAX(charge, peak_of(self, group.members[i])->charge);
    }
    coe_print_integer(text, (int64_t)number);
    coe_print_fixed(g_string_append_c(text, ','), coe_median(masses, group.count), MZ_DECIMALS);
    coe_print_fixed(g_string_append_c(text, ','), coe_median(times, group.count), TIME_DECIMALS);
    coe_print_integer(g_string_append_c(text, ','), charge);
    size_t columns = 0;
    for (size_t i = 0; i < group.count; i++) {
        print_commas(text, group.members[i].run + 1 - columns);
        columns = group.members[i].run + 1;
        /* An empty cell means that the peak is absent, so one without an intensity gets 0. */
        double intensity = peak_of(self, group.members[i])->intensity;
        coe_print_number(text, isnan(intensity) ? 0 : intensity);
    }
    print_commas(text, self->result->run_count - columns);
    g_string_append_c(text, '\n');
}

/* Task 0 writes, and each of the others prints a chunk. */
static coe_status advance(coe_call *call, void *context, size_t task) {
    const table *self = context;
    for (size_t chunk = 0; task == 0 && chunk < CHUNKS; chunk++) {
        COE_TRY(coe_flush(call, self->output, self->writing[chunk]));
    }
    for (size_t number = task > 0 ? self->bounds[task - 1] : SIZE_MAX; number < self->bounds[task];
         number++) {
        prefetch_peaks(self, number + 1);
        self->print_group(self->printing[task - 1], self, number);
    }
    return COE_OK;
}

static void free_text(void *text) { g_string_free(text, TRUE); }

static coe_status write_table(coe_call *call, table *self, const char *name, const char *header) {
    g_autoptr(GPtrArray) texts = g_ptr_array_new_with_free_func(free_text);
    for (size_t chunk = 0; chunk < 2 * (size_t)CHUNKS; chunk++) {
        g_ptr_array_add(texts, g_string_new(""));
    }
    self->printing = (GString **)texts->pdata;
    self->writing = self->printing + CHUNKS;
    COE_TRY(coe_create_output(call, name, &self->output));
    COE_TRY(coe_write(call, self->output, header, strlen(header)));
    for (size_t next = 0; next < self->result->group_count;) {
        self->bounds[0] = next;
        for (size_t chunk = 0; chunk < CHUNKS; chunk++) {
            for (size_t cost = 0; cost < CHUNK_COST && next < self->result->group_count; next++) {
                cost += self->row_cost + self->result->groups[next].count;
            }
            self->bounds[chunk + 1] = next;
        }
        COE_TRY(coe_parallel_for(call, 1 + CHUNKS, advance, self));
        GString **printed = self->printing;
        self->printing = self->writing;
        self->writing = printed;
    }
    COE_TRY(advance(call, self, 0));
    return coe_finish_output(call, self->output);
}

coe_status write_links(coe_call *call, const table_source *source) {
    table links = {.result = source->result, .source = source, .print_group = print_links};
    return write_table(call, &links, "links.csv",
                       "group,run,index,mz,rt,aligned_rt,charge,intensity,probability\n");
}

coe_status write_features(coe_call *call, const table_source *source, size_t min_runs) {
    g_autofree char *runs = g_strjoinv(",", source->names);
    g_autofree char *header = g_strconcat("group,mz,rt,charge,", runs, "\n", NULL);
    table features = {.result = source->result,
                      .source = source,
                      .min_runs = min_runs,
                      .row_cost = source->result->run_count / 32,
                      .print_group = print_feature};
    return write_table(call, &features, "features.csv", header);
}
