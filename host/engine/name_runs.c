#include "base/words.h"
#include "engine/engine.h"
#include "io/names.h"
#include "pipeline/sheet.h"

#include <coelute/kit/stats.h>

#include <math.h>
#include <string.h>

static bool shares_its_file(const study *self, guint index) {
    const study_run *run = study_run_at(self, index);
    return run->position > 0 ||
           (index + 1 < self->runs->len && study_run_at(self, index + 1)->position > 0);
}

/* Returns whether it gave the run a name. */
static bool describe(study_run *run, const pipeline_input *said, bool may_rename) {
    if (said == NULL) {
        return false;
    }
    run->role = said->role != NO_ROLE ? (coe_role)said->role : run->role;
    run->injection_order =
        isnan(said->injection_order) ? run->injection_order : said->injection_order;
    if (said->batch != NULL) {
        g_free(run->batch);
        run->batch = g_strdup(said->batch);
    }
    if (said->extras->len > 0) {
        g_ptr_array_unref(run->extras);
        run->extras = g_ptr_array_ref(said->extras);
    }
    if (said->raw != NULL && run->read_kind == COE_PEAKS) {
        g_free(run->raw.path);
        run->raw.path = g_strdup(said->raw);
        run->raw.state = RAW_MISSING;
    }
    if (may_rename && said->name != NULL) {
        g_free(run->name);
        run->name = g_strdup(said->name);
    }
    return may_rename && said->name != NULL;
}

/* A sheet of the whole study may say more of an earlier run, or where its file is now. */
static void describe_earlier(study_run *run, const sheet_index *sheet, GHashTable *taken) {
    const char *path = run->raw.path != NULL ? run->raw.path : run->name;
    const pipeline_input *row = sheet_find(sheet, path, run->name);
    if (row == NULL && run->raw.path != NULL) {
        row = sheet_find(sheet, path, NULL);
        row = row != NULL && (row->name == NULL || strcmp(row->name, run->name) == 0) ? row : NULL;
    }
    if (row == NULL || g_hash_table_contains(taken, row)) {
        return;
    }
    g_hash_table_add(taken, (void *)row);
    describe(run, row, false);
    if (run->read_kind == COE_SPECTRA && row->absolute != NULL &&
        g_file_test(row->absolute, G_FILE_TEST_IS_REGULAR)) {
        g_free(run->raw.path);
        run->raw.path = g_strdup(row->absolute);
    }
}

static coe_status assign_names(coe_call *call, study *self) {
    g_autoptr(sheet_index) sheet = sheet_index_new(self->plan->sheet);
    g_autoptr(GHashTable) taken = g_hash_table_new(NULL, NULL); /* rows */
    g_autofree name_claim *claims = g_new0(name_claim, self->runs->len);
    for (guint i = 0; i < self->runs->len; i++) {
        study_run *run = study_run_at(self, i);
        claims[i] = (name_claim){&run->name, NULL, run->own_name != NULL, true};
        if (run->origin == RUN_EARLIER) {
            continue;
        }
        const pipeline_input *spec = run->file->spec;
        bool shared = shares_its_file(self, i);
        if (shared && spec->name != NULL) {
            return call_misuse(call, "%s: %s holds several runs, which cannot all be named `%s`",
                               spec->place, spec->path, spec->name);
        }
        const pipeline_input *row = sheet_find(sheet, spec->absolute, shared ? run->name : NULL);
        if (row == NULL && self->plan->samples != NULL) {
            coe_warn(call, "%s has no row for %s", self->plan->samples,
                     shared ? run->name : spec->path);
        }
        g_hash_table_add(taken, (void *)row);
        run->revision = self->revision = self->earlier_revision + 1;
        bool named = describe(run, row, !shared);
        claims[i].fixed = describe(run, spec, true) || named;
        claims[i].path = spec->absolute;
    }
    for (guint i = 0; i < self->runs->len && study_run_at(self, i)->origin == RUN_EARLIER; i++) {
        describe_earlier(study_run_at(self, i), sheet, taken);
    }
    sheet_warn_of_unused(call, self->plan, taken);
    names_make_unique(claims, self->runs->len);
    return COE_OK;
}

static int compare_names(const void *a, const void *b) {
    return strcmp((*(study_run *const *)a)->name, (*(study_run *const *)b)->name);
}

/* Earlier runs come first until now, in an order that the sorting keeps among them. */
static coe_status sort_runs(coe_call *call, study *self) {
    g_ptr_array_sort(self->runs, compare_names);
    g_autofree uint32_t *moved_to = g_new0(uint32_t, self->runs->len);
    for (guint i = 0, earlier = 0; i < self->runs->len; i++) {
        const study_run *run = study_run_at(self, i);
        if (i > 0 && strcmp(run->name, study_run_at(self, i - 1)->name) == 0) {
            return call_misuse(call, "two runs are named `%s`; give each its own name", run->name);
        }
        if (run->origin == RUN_EARLIER) {
            moved_to[earlier++] = i;
        }
    }
    for (guint i = 0; i < self->earlier_members->len; i++) {
        coe_member *member = &g_array_index(self->earlier_members, coe_member, i);
        member->run = moved_to[member->run];
    }
    return COE_OK;
}

/* Version 1 of the study's file has no checksums, but the peaks or the trace themselves. */
static bool seems_the_same(const study_run *old, const study_run *run) {
    const run_data *stored = old->kept[run->read_kind];
    const run_data *now = run->filtered;
    if (strcmp(old->name, run->name) != 0 || old->tally.rt_max != run->tally.rt_max) {
        return false;
    }
    bool comparable = run->read_kind != COE_SPECTRA && stored != NULL && now != NULL &&
                      now->run.kind == run->read_kind;
    return !comparable || stored->tally.checksum == now->tally.checksum;
}

/* A new file may well share its name with an old one, but not its content too. */
static coe_status refuse_repeated_runs(coe_call *call, const study *self) {
    guint earlier = self->runs->len - (guint)study_new_run_count(self);
    for (guint i = earlier; i < self->runs->len; i++) {
        const study_run *run = study_run_at(self, i);
        for (guint k = 0; k < earlier; k++) {
            const study_run *old = study_run_at(self, k);
            if (old->tally.count != run->tally.count || run->emptiness != NULL ||
                !(old->tally.checksum != 0 ? old->tally.checksum == run->tally.checksum
                                           : seems_the_same(old, run))) {
                continue;
            }
            if (strcmp(old->name, run->name) == 0 || g_str_has_suffix(old->name, run->name)) {
                return call_misuse(call, "%s is already in %s, as `%s`; give only the new files",
                                   run->file->spec->path, self->plan->extend, old->name);
            }
            coe_warn(call, "%s holds the same data as the earlier run `%s`", run->file->spec->path,
                     old->name);
        }
    }
    return COE_OK;
}

static coe_status find_reference(coe_call *call, study *self) {
    const char *wanted = self->plan->reference;
    g_autofree char *stem = name_from_path(wanted); /* people give the file too */
    g_autofree const char **names = g_new0(const char *, self->runs->len + 1);
    study_run *found = NULL;
    for (guint i = 0; i < self->runs->len; i++) {
        study_run *run = study_run_at(self, i);
        names[i] = run->name;
        bool by_path = run->origin == RUN_NEW && strcmp(run->file->spec->path, wanted) == 0;
        if (strcmp(run->name, wanted) == 0 ||
            (found == NULL && (by_path || strcmp(run->name, stem) == 0))) {
            found = run;
        }
    }
    if (found == NULL) {
        return words_unknown(call, "reference run", wanted, names);
    }
    if (found->role == COE_ROLE_BLANK) {
        return call_misuse(call, "the reference %s is a blank; name another run", found->name);
    }
    if (self->plan->extend != NULL && found->origin == RUN_NEW) {
        return call_misuse(call,
                           "the reference %s is a new run, but the earlier study's times "
                           "stay as they are",
                           found->name);
    }
    self->reference = found;
    self->reference_named = true;
    return COE_OK;
}

static void warn_of_unit(coe_call *call, const study_run *run, double usual_end) {
    double ratio = usual_end / run->tally.rt_max;
    if (!(ratio > 20 && ratio < 180) && !(1 / ratio > 20 && 1 / ratio < 180)) {
        return;
    }
    const coe_plugin *reader = run->file->reader->plugin;
    size_t index = 0;
    g_autofree char *cure =
        settings_find_param(reader, "rt-unit", &index) == NULL
            ? g_strdup("")
            : g_strdup_printf("; if so, set %s.rt-unit for this file alone: give it "
                              "`with: {rt-unit: %s}` in a pipeline file",
                              reader->name, ratio > 1 ? "min" : "s");
    coe_warn(call, "%s ends at %.4g s and the other runs near %.4g s: its times may be in %s%s",
             run->name, run->tally.rt_max, usual_end, ratio > 1 ? "minutes" : "another unit", cure);
}

static void warn_of_times(coe_call *call, const study *self) {
    g_autofree double *ends = g_new(double, self->runs->len);
    size_t count = 0;
    for (guint i = 0; i < self->runs->len; i++) {
        if (study_run_at(self, i)->tally.rt_max > 0) {
            ends[count++] = study_run_at(self, i)->tally.rt_max;
        }
    }
    /* Of two runs, suspect the shorter: minutes read as seconds are the common mistake. */
    double usual_end = count > 0 ? coe_select(ends, count, count / 2) : NAN;
    for (guint i = 0; i < self->runs->len; i++) {
        const study_run *run = study_run_at(self, i);
        if (run->origin == RUN_EARLIER || run->emptiness != NULL) {
            continue;
        }
        warn_of_unit(call, run, usual_end);
        if (run->tally.untimed > 0) {
            coe_warn(call, "%s: %zu of its %zu entries have no retention time, and are left out",
                     run->name, run->tally.untimed, run->tally.count);
        }
    }
}

static coe_status check_usable(coe_call *call, study *self) {
    g_autoptr(GString) causes = g_string_new("");
    bool usable = !pipeline_has_aligner(self->plan) || study_new_run_count(self) == 0;
    bool has_fit_role = self->plan->fit_on == NO_ROLE;
    for (guint i = 0; i < self->runs->len; i++) {
        study_run *run = study_run_at(self, i);
        has_fit_role = has_fit_role || (int)run->role == self->plan->fit_on;
        if (run->emptiness != NULL) {
            g_string_append_printf(causes, "\n  %s: %s", run->file->spec->path, run->emptiness);
            run_set_status(run, RUN_UNALIGNED, run->emptiness);
        } else if (run->emptied_by != NULL) {
            g_string_append_printf(causes,
                                   "\n  %s: %s leaves nothing of it, with times from %.4g to %.4g "
                                   "s; check that step's settings",
                                   run->file->spec->path, run->emptied_by->use, run->tally.rt_min,
                                   run->tally.rt_max);
        } else if (run->origin == RUN_NEW) {
            usable = true;
        }
        if (self->plan->fit_on != NO_ROLE && run->origin == RUN_NEW &&
            isnan(run->injection_order)) {
            return call_misuse(call,
                               "--fit-on needs every run's injection order, and %s has none; "
                               "give it in the sample sheet",
                               run->name);
        }
    }
    if (!has_fit_role) {
        return call_misuse(call, "--fit-on: no run has the role %s",
                           role_words[self->plan->fit_on]);
    }
    return usable ? COE_OK : coe_fail(call, "there is nothing to align:%s", causes->str);
}

coe_status name_runs(coe_call *call, study *self) {
    COE_TRY(refuse_repeated_runs(call, self));
    COE_TRY(assign_names(call, self));
    COE_TRY(sort_runs(call, self));
    if (self->plan->reference != NULL) {
        COE_TRY(find_reference(call, self));
    }
    warn_of_times(call, self);
    return check_usable(call, self);
}
