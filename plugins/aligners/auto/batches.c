/* Replicates agree whether or not a link to another batch is right, so they must not vouch for it.
 * Each batch is therefore aligned and linked by itself, and then stands as one run, whose peaks are
 * its groups, in an alignment of the batches. No batch can harm another's warps or links. */
#include "alignment.h"

typedef struct {
    alignment within;
    size_t *numbers; /* of its runs in the study */
    group_list groups;
    coe_run as_run;
} batch;

typedef struct {
    batch all[MAX_BATCHES];
    size_t count;
    alignment across;
} batches;

static void batches_clear(batches *self) {
    for (size_t i = 0; i < self->count; i++) {
        alignment_clear(&self->all[i].within);
        g_free(self->all[i].numbers);
        group_list_clear(&self->all[i].groups);
    }
    alignment_clear(&self->across);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(batches, batches_clear)

static batch batch_of(const alignment *study, size_t number) {
    batch self = {.numbers = g_new(size_t, study->count)};
    size_t count = 0;
    for (size_t i = 0; i < study->count; i++) {
        self.numbers[count] = i;
        count += study->runs[i].batch == number && study->runs[i].input->kind == COE_PEAKS;
    }
    self.within = alignment_new(study->cohort, &study->settings, count);
    self.within.is_batch = true;
    for (size_t i = 0; i < count; i++) {
        const run_state *run = &study->runs[self.numbers[i]];
        self.within.runs[i] = (run_state){
            .input = run->input, .earlier = run->earlier, .linked_before = run->linked_before};
    }
    return self;
}

/* Gives a group of its own to every peak that has none, in the runs that are aligned. */
static void group_lone_peaks(alignment *self) {
    for (size_t r = 0; r < self->count; r++) {
        run_state *run = &self->runs[r];
        bool unlinked = run->aligned && run->links == NULL;
        run->links = unlinked ? g_new0(peak_link, run->input->count) : run->links;
        for (size_t i = 0; run->aligned && i < run->input->count; i++) {
            if (unlinked || run->links[i].group == NO_GROUP) {
                run->links[i] = (peak_link){(uint32_t)self->group_count++, 0, NAN};
            }
        }
    }
}

/* The batch's run is left empty if it lost any run that the study had aligned. */
static coe_status link_within(coe_call *call, const alignment *study, batch *self) {
    alignment *within = &self->within;
    COE_TRY(align_to_seed(call, within));
    COE_TRY(link_and_refine(call, within));
    if (within->grouped_runs == 0) {
        correction_clear(&within->runs[within->seed].rough.onto);
        keep_as_it_is(&within->runs[within->seed]);
        within->grouped_runs = 1;
    }
    bool fixed = false;
    for (size_t i = 0; i < within->count; i++) {
        if (study->runs[self->numbers[i]].aligned && !within->runs[i].aligned) {
            return COE_OK;
        }
        fixed |= within->runs[i].input->fixed;
    }
    group_lone_peaks(within);
    self->groups = list_groups(within, 1);
    time_span span = span_of_peaks(self->groups.peaks, self->groups.count);
    self->as_run = (coe_run){.size = sizeof(coe_run),
                             .name = "",
                             .kind = COE_PEAKS,
                             .count = self->groups.count,
                             .peaks = self->groups.peaks,
                             .rt_min = span.from,
                             .rt_max = span.to,
                             .fixed = fixed};
    return COE_OK;
}

/* Stops, with fewer `across.grouped_runs` than batches, if the batches do not hold together. */
static coe_status link_batches(coe_call *call, const alignment *study, batches *self) {
    alignment *across = &self->across;
    for (size_t i = 0; i < self->count; i++) {
        batch *own = &self->all[i];
        *own = batch_of(study, i);
        own->within.typical_smoothness = across->typical_smoothness;
        COE_TRY(link_within(call, study, own));
        if (own->as_run.count == 0) {
            return COE_OK;
        }
        across->runs[i].input = &own->as_run;
        across->typical_smoothness = own->within.typical_smoothness;
        extend_rt_reach(across, own->within.rt_reach);
    }
    COE_TRY(align_to_seed(call, across));
    return link_and_refine(call, across);
}

/* What a group of a batch has become. */
typedef struct {
    peak_link link;
    uint32_t size;  /* in its batch */
    uint32_t total; /* in all; 0 if it is linked to no other batch */
} outcome;

/* The number of peaks behind each group across the batches. */
static uint32_t *count_totals(const batches *self) {
    uint32_t *totals = g_new0(uint32_t, self->across.group_count + 1);
    for (size_t b = 0; b < self->count; b++) {
        for (size_t i = 0; i < self->all[b].groups.count; i++) {
            uint32_t group = self->across.runs[b].links[i].group;
            if (group != NO_GROUP) {
                totals[group] += self->all[b].groups.sizes[i];
            }
        }
    }
    return totals;
}

static outcome *outcomes_of(const batch *self, const peak_link *across, const uint32_t *totals) {
    outcome *outcomes = g_new0(outcome, self->within.group_count + 1);
    for (size_t i = 0; i < self->groups.count; i++) {
        if (across[i].group != NO_GROUP && totals[across[i].group] > self->groups.sizes[i]) {
            outcomes[self->groups.peaks[i].index] =
                (outcome){across[i], self->groups.sizes[i], totals[across[i].group]};
        }
    }
    return outcomes;
}

/* A peak's probability rests on the link between the batches unless its own batch has half of its
 * mates. `first_group` is the study's number for the batch's first. */
static void compose_links(run_state *run, const outcome *outcomes, uint32_t first_group,
                          double least) {
    coe_warp warp = coe_knots_warp(run->rough.onto.knots);
    for (size_t i = 0; i < run->input->count; i++) {
        peak_link *link = &run->links[i];
        const outcome *group = &outcomes[link->group];
        link->group = group->total > 0 ? group->link.group : first_group + link->group;
        if (group->total > 0 && group->size == 1) {
            double rt = run->input->peaks[i].rt;
            link->probability = group->link.probability;
            link->expected =
                (float)(coe_warp_inverse_at(warp, coe_warp_at(warp, rt) + group->link.expected) -
                        rt);
        } else if (group->total > 0 && 2 * (group->size - 1) < group->total - 1) {
            link->probability *= group->link.probability;
            if (link->probability < least && !is_pinned(run)) {
                *link = (peak_link){NO_GROUP, 0, NAN};
            }
        }
    }
}

static correction compose_corrections(const correction *first, const correction *second) {
    return (correction){
        .knots = coe_warp_compose(coe_knots_warp(first->knots), coe_knots_warp(second->knots)),
        .stretch = first->stretch * second->stretch,
        .mz = {first->mz.offset + second->mz.offset, first->mz.slope + second->mz.slope},
        .level = first->level + second->level};
}

static void hand_over(batches *self, alignment *study) {
    g_autofree uint32_t *totals = count_totals(self);
    study->group_count = self->across.group_count;
    for (size_t b = 0; b < self->count; b++) {
        batch *own = &self->all[b];
        g_autofree outcome *outcomes = outcomes_of(own, self->across.runs[b].links, totals);
        for (size_t i = 0; i < own->within.count; i++) {
            run_state *from = &own->within.runs[i];
            run_state *to = &study->runs[own->numbers[i]];
            if (!from->aligned) {
                continue;
            }
            compose_links(from, outcomes, (uint32_t)study->group_count,
                          study->settings.min_probability);
            const run_state *fitted = own->within.grouped_runs > 1 ? from : &self->across.runs[b];
            correction_clear(&to->rough.onto);
            to->aligned = true;
            to->rough = fitted->rough;
            to->rough.onto =
                compose_corrections(&from->rough.onto, &self->across.runs[b].rough.onto);
            to->smoothness = fitted->smoothness;
            to->links = g_steal_pointer(&from->links);
            study->grouped_runs++;
        }
        study->group_count += own->within.group_count;
    }
    study->rt_reach = self->across.rt_reach;
    study->typical_smoothness = self->across.typical_smoothness;
    study->smoothing = self->across.smoothing;
}

coe_status link_by_batch(coe_call *call, alignment *self) {
    g_auto(batches) parts = {0};
    COE_TRY(find_batches(call, self, &parts.count));
    if (parts.count > 1) {
        parts.across = alignment_new(self->cohort, &self->settings, parts.count);
        COE_TRY(link_batches(call, self, &parts));
    }
    if (parts.across.grouped_runs != parts.count) {
        return link_and_refine(call, self);
    }
    hand_over(&parts, self);
    return COE_OK;
}
