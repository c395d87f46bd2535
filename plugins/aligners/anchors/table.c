/* The user's table. With a column of runs it holds identifications, and otherwise standards. */
#include "anchors.h"

#include <coelute/internal/tables.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

static const char name_headings[] = "name|compound|compound name|standard|modified sequence|"
                                    "peptide|sequence|metabolite|analyte|id";
static const char run_headings[] = "run|raw file|file|file name|sample";
#define MZ_HEADINGS "mz|precursor mz|mass to charge"
#define RT_HEADINGS "rt|retention time|time"
#define TARGET_HEADINGS "target|target rt|target time|expected rt"

typedef struct {
    study *study;
    coe_table *table;
    size_t name, run, mz, rt, target, charge, polarity;
    double rt_unit, target_unit;
    GHashTable *compounds; /* name to position plus 1 */
    GHashTable *runs;      /* likewise */
    size_t strangers;      /* rows about runs that are not here */
    char *first_stranger;
} reading;

static void reading_clear(reading *self) {
    g_clear_pointer(&self->table, coe_table_free);
    g_hash_table_unref(self->compounds);
    g_hash_table_unref(self->runs);
    g_free(self->first_stranger);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(reading, reading_clear)

static coe_status find_unit(const reading *self, size_t column, double *seconds) {
    anchors_unit chosen = self->study->settings.rt_unit;
    *seconds = chosen == ANCHORS_UNIT_MINUTES ? 60 : 1;
    double declared = coe_table_time_unit(self->table, column);
    if (chosen == ANCHORS_UNIT_AUTO && isnan(declared)) {
        return coe_table_fail(self->table, column, "this is no unit of time; set rt-unit");
    }
    if (chosen == ANCHORS_UNIT_AUTO && declared > 0) {
        *seconds = declared;
    } else if (declared > 0 && declared != *seconds) {
        coe_table_warn(self->table,
                       "`%s` is read in the unit of rt-unit, although it gives another",
                       coe_table_heading(self->table, column));
    }
    return COE_OK;
}

static coe_status find_columns(reading *self) {
    const coe_table *table = self->table;
    self->name = coe_table_column(table, name_headings);
    self->run = coe_table_column(table, run_headings);
    self->mz = coe_table_column(table, MZ_HEADINGS);
    self->rt = coe_table_column(table, RT_HEADINGS);
    self->target = coe_table_column(table, TARGET_HEADINGS);
    self->charge = coe_table_column(table, "charge|z");
    self->polarity = coe_table_column(table, "polarity|ion mode");
    static const char *const optional[] = {MZ_HEADINGS, RT_HEADINGS,         TARGET_HEADINGS,
                                           "charge|z",  "polarity|ion mode", run_headings};
    for (size_t i = 0; i < COE_COUNT(optional); i++) {
        coe_table_check_spelling(table, optional[i], "change");
    }
    self->study->identified = self->run != COE_NO_COLUMN;
    if (self->study->identified && self->rt == COE_NO_COLUMN) {
        return coe_table_fail(table, COE_NO_COLUMN, "identifications need a column `rt`");
    }
    if (!self->study->identified && self->target == COE_NO_COLUMN) {
        self->target = self->rt;
    }
    if (!self->study->identified && self->mz == COE_NO_COLUMN && self->target == COE_NO_COLUMN) {
        return coe_table_fail(table, COE_NO_COLUMN,
                              "standards need a column `mz`, and identifications `run` and `rt`");
    }
    COE_TRY(find_unit(self, self->rt, &self->rt_unit));
    return find_unit(self, self->target, &self->target_unit);
}

static coe_status read_labels(reading *self, coe_peak *ion) {
    double charge;
    COE_TRY(coe_table_optional_number(self->table, self->charge, &charge));
    if (!isnan(charge) && (charge != round(charge) || fabs(charge) > INT16_MAX)) {
        return coe_table_fail(self->table, self->charge, "this is not a charge");
    }
    ion->charge = (int16_t)(isnan(charge) ? 0 : fabs(charge));
    const char *word = coe_table_text(self->table, self->polarity);
    if (strcmp(word, "+") == 0 || g_ascii_strncasecmp(word, "pos", 3) == 0) {
        ion->polarity = COE_POSITIVE;
    } else if (strcmp(word, "-") == 0 || g_ascii_strncasecmp(word, "neg", 3) == 0 || charge < 0) {
        ion->polarity = COE_NEGATIVE;
    } else if (*word != '\0') {
        return coe_table_fail(self->table, self->polarity, "`%s` is not positive or negative",
                              word);
    }
    return COE_OK;
}

static coe_status read_time(reading *self, size_t column, double unit, double *seconds) {
    COE_TRY(coe_table_optional_number(self->table, column, seconds));
    *seconds *= unit;
    if (fabs(*seconds) > 1e9) {
        return coe_table_fail(self->table, column, "this is too large for a retention time");
    }
    return COE_OK;
}

/* Adds the row's compound. A standard may stand twice, with two adducts, say. */
static coe_status add_compound(reading *self, const char *name) {
    compound added = {0};
    COE_TRY(coe_table_optional_number(self->table, self->mz, &added.ion.mz));
    COE_TRY(read_time(self, self->target, self->target_unit, &added.given));
    if (added.ion.mz <= 0) {
        return coe_table_fail(self->table, self->mz, "an m/z must be above 0");
    }
    if (!self->study->identified) {
        COE_TRY(read_labels(self, &added.ion));
        if (isnan(added.ion.mz) && isnan(added.given)) {
            return coe_table_fail(self->table, self->mz, "%s has neither an m/z nor a time", name);
        }
    }
    added.ion.mz = isnan(added.ion.mz) ? 0 : added.ion.mz;
    added.name = g_strdup(name);
    g_array_append_val(self->study->compounds, added);
    g_hash_table_insert(self->compounds, added.name, GUINT_TO_POINTER(self->study->compounds->len));
    return COE_OK;
}

/* The run's position plus 1, or 0. Tables often have the path of its file in place of its name. */
static guint find_run(const reading *self, const char *cell) {
    guint found = GPOINTER_TO_UINT(g_hash_table_lookup(self->runs, cell));
    const char *base = cell;
    for (const char *at = cell; *at; at++) {
        base = *at == '/' || *at == '\\' ? at + 1 : base;
    }
    g_autofree char *name = found ? NULL : g_utf8_casefold(base, -1);
    for (int extensions = 0; !found && extensions < 3; extensions++) {
        found = GPOINTER_TO_UINT(g_hash_table_lookup(self->runs, name));
        char *dot = strrchr(name, '.');
        if (dot == NULL || g_ascii_isdigit(dot[1])) {
            break;
        }
        *dot = '\0';
    }
    return found;
}

static coe_status read_row(reading *self) {
    if (coe_table_is_total(self->table, 0) || coe_table_is_total(self->table, self->name)) {
        coe_table_warn(self->table, "line %zu is taken for totals, and not for an anchor",
                       coe_table_line(self->table));
        return COE_OK;
    }
    g_autofree char *name = g_strdup(coe_table_text(self->table, self->name));
    if (!self->study->identified) {
        return *name ? add_compound(self, name)
                     : coe_table_fail(self->table, self->name, "the name is missing");
    }
    sighting seen = {0};
    COE_TRY(read_time(self, self->rt, self->rt_unit, &seen.rt));
    if (*name == '\0' || isnan(seen.rt)) { /* a spectrum that was not identified */
        return COE_OK;
    }
    const char *cell = coe_table_text(self->table, self->run);
    guint run = find_run(self, cell);
    if (run == 0) {
        self->first_stranger = self->strangers++ ? self->first_stranger : g_strdup(cell);
        return COE_OK;
    }
    if (!g_hash_table_contains(self->compounds, name)) {
        COE_TRY(add_compound(self, name));
    }
    seen.compound = GPOINTER_TO_UINT(g_hash_table_lookup(self->compounds, name)) - 1;
    seen.rt = coe_warp_at(self->study->cohort->runs[run - 1]->warp, seen.rt);
    g_array_append_val(self->study->runs[run - 1].sightings, seen);
    return COE_OK;
}

static int compare_sightings(const void *left, const void *right) {
    const sighting *a = left;
    const sighting *b = right;
    return a->compound != b->compound ? (a->compound < b->compound ? -1 : 1)
                                      : coe_compare_doubles(&a->rt, &b->rt);
}

/* A compound that was identified several times in a run counts once, at its median time. */
static void merge_repeats(run_anchors *run) {
    g_array_sort(run->sightings, compare_sightings);
    guint kept = 0;
    for (guint from = 0, to = 0; from < run->sightings->len; from = to) {
        sighting merged = *sighting_at(run, from);
        while (to < run->sightings->len && sighting_at(run, to)->compound == merged.compound) {
            to++;
        }
        merged.rt =
            (sighting_at(run, (from + to - 1) / 2)->rt + sighting_at(run, (from + to) / 2)->rt) / 2;
        *sighting_at(run, kept++) = merged;
    }
    g_array_set_size(run->sightings, kept);
}

/* Each under its own name and, unless that is taken, in lower case. */
static void index_runs(reading *self) {
    const coe_cohort *cohort = self->study->cohort;
    for (guint run = 0; run < cohort->count; run++) {
        g_hash_table_insert(self->runs, g_utf8_casefold(cohort->runs[run]->name, -1),
                            GUINT_TO_POINTER(run + 1));
    }
    for (guint run = 0; run < cohort->count; run++) {
        g_hash_table_insert(self->runs, g_strdup(cohort->runs[run]->name),
                            GUINT_TO_POINTER(run + 1));
    }
}

/* Times in minutes look like any others, but would crowd every anchor into a run's first moments.
 */
static coe_status check_unit(coe_call *call, const reading *self) {
    const study *all = self->study;
    double latest = -INFINITY;
    double shortest = INFINITY;
    for (size_t run = 0; run < all->cohort->count; run++) {
        shortest = fmin(shortest, all->cohort->runs[run]->rt_max);
        for (guint i = 0; i < all->runs[run].sightings->len; i++) {
            latest = fmax(latest, sighting_at(&all->runs[run], i)->rt);
        }
    }
    for (guint i = 0; !all->identified && i < all->compounds->len; i++) {
        latest = fmax(latest, compound_at(all, i)->given);
    }
    size_t column = all->identified ? self->rt : self->target;
    if (all->settings.rt_unit == ANCHORS_UNIT_AUTO &&
        coe_table_time_unit(self->table, column) == 0 && latest > 0 && latest * 40 < shortest) {
        return coe_fail(call,
                        "%s: its times end at %.4g and the runs last %.0f s or more, so they "
                        "may be minutes; set rt-unit to min or s",
                        all->settings.table, latest, shortest);
    }
    return COE_OK;
}

coe_status anchors_read_table(coe_call *call, study *self) {
    const char *path = self->settings.table;
    g_auto(reading) state = {.study = self,
                             .compounds = g_hash_table_new(g_str_hash, g_str_equal),
                             .runs = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL)};
    const coe_table_spec spec = {
        .required = {name_headings, MZ_HEADINGS "|" RT_HEADINGS "|" TARGET_HEADINGS},
        .header_advice = "standards need the columns name and mz, identifications name, run and rt",
        .decimal_advice = "write it with another number of decimals",
    };
    index_runs(&state);
    COE_TRY(coe_table_open(call, path, &spec, &state.table));
    COE_TRY(find_columns(&state));
    while (coe_table_next(state.table)) {
        COE_TRY(read_row(&state));
    }
    COE_TRY(coe_table_finish(state.table));
    if (self->compounds->len == 0 && state.strangers > 0) {
        return coe_fail(call,
                        "%s: none of its runs, such as `%s`, is among the inputs, such as `%s`",
                        path, state.first_stranger, self->cohort->runs[0]->name);
    }
    if (self->compounds->len == 0) {
        return coe_fail(call, "%s: it lists no anchors", path);
    }
    if (state.strangers > 0) {
        coe_warn(call, "%s: %zu rows are about runs that are not being aligned, such as `%s`", path,
                 state.strangers, state.first_stranger);
    }
    for (size_t run = 0; run < self->cohort->count; run++) {
        merge_repeats(&self->runs[run]);
    }
    return check_unit(call, &state);
}
