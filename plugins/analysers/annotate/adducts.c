/* Adducts, losses, dimers and charge states. Each pair proposes a form for both of its ions; the
 * forms with the most pairs behind them are settled first, and the others must agree. */
#include "families.h"

#include <coelute/kit/peaks.h>

static const double false_share = 0.05;
/* Ions of no stated polarity get the one whose own adducts are this many times the commoner. */
static const double polarity_margin = 3;

/* Its m/z is (`molecules` M + `added`) / `charge`. */
typedef struct {
    const char *name;
    int polarity, charge, molecules;
    double added;
} ion_form;

#define PROTON 1.007276
#define SODIUM 22.989221
#define WATER 18.010565
#define AMMONIA 17.026549

enum {
    H,
    NA,
    NH4,
    K,
    LESS_WATER,
    LESS_AMMONIA,
    DIMER,
    DIMER_NA,
    H2,
    H_NA,
    H3,
    H4,
    LESS_H,
    CL,
    FORMATE,
    ACETATE,
    NEGATIVE_LESS_WATER,
    NEGATIVE_NA,
    NEGATIVE_DIMER,
    LESS_H2,
    LESS_H3,
    FORMS
};

static const ion_form forms[FORMS] = {
    [H] = {"[M+H]+", 1, 1, 1, PROTON},
    [NA] = {"[M+Na]+", 1, 1, 1, SODIUM},
    [NH4] = {"[M+NH4]+", 1, 1, 1, PROTON + AMMONIA},
    [K] = {"[M+K]+", 1, 1, 1, 38.963158},
    [LESS_WATER] = {"[M+H-H2O]+", 1, 1, 1, PROTON - WATER},
    [LESS_AMMONIA] = {"[M+H-NH3]+", 1, 1, 1, PROTON - AMMONIA},
    [DIMER] = {"[2M+H]+", 1, 1, 2, PROTON},
    [DIMER_NA] = {"[2M+Na]+", 1, 1, 2, SODIUM},
    [H2] = {"[M+2H]2+", 1, 2, 1, 2 * PROTON},
    [H_NA] = {"[M+H+Na]2+", 1, 2, 1, PROTON + SODIUM},
    [H3] = {"[M+3H]3+", 1, 3, 1, 3 * PROTON},
    [H4] = {"[M+4H]4+", 1, 4, 1, 4 * PROTON},
    [LESS_H] = {"[M-H]-", -1, 1, 1, -PROTON},
    [CL] = {"[M+Cl]-", -1, 1, 1, 34.969401},
    [FORMATE] = {"[M+HCOO]-", -1, 1, 1, 44.998203},
    [ACETATE] = {"[M+CH3COO]-", -1, 1, 1, 59.013853},
    [NEGATIVE_LESS_WATER] = {"[M-H-H2O]-", -1, 1, 1, -PROTON - WATER},
    [NEGATIVE_NA] = {"[M-2H+Na]-", -1, 1, 1, SODIUM - 2 * PROTON},
    [NEGATIVE_DIMER] = {"[2M-H]-", -1, 1, 2, -PROTON},
    [LESS_H2] = {"[M-2H]2-", -1, 2, 1, -2 * PROTON},
    [LESS_H3] = {"[M-3H]3-", -1, 3, 1, -3 * PROTON},
};

/* The forms that are sought together. Of two at one distance, the first wins a tie. */
static const struct {
    uint8_t forms[2];
    bool tells_polarity;
} couples[] = {
    {{H, NA}, true},
    {{H, NH4}, true},
    {{H, K}, true},
    {{H, LESS_WATER}, false},
    {{H, LESS_AMMONIA}, false},
    {{NA, NH4}, true},
    {{NA, K}, true},
    {{H, DIMER}, true},
    {{NA, DIMER_NA}, true},
    {{H, H2}, true},
    {{H2, H_NA}, false},
    {{H2, H3}, true},
    {{H3, H4}, true},
    {{LESS_H, CL}, true},
    {{LESS_H, FORMATE}, true},
    {{LESS_H, ACETATE}, true},
    {{LESS_H, NEGATIVE_LESS_WATER}, false},
    {{LESS_H, NEGATIVE_NA}, false},
    {{CL, FORMATE}, true},
    {{LESS_H, NEGATIVE_DIMER}, true},
    {{LESS_H, LESS_H2}, true},
    {{LESS_H2, LESS_H3}, true},
};

/* Each couple is two relations, one from each of its forms. */
enum { RELATIONS = 2 * COE_COUNT(couples) };
G_STATIC_ASSERT((int)RELATIONS <= MOST_RELATIONS);

static int form_of_ion(const ion_pair *pair) {
    return couples[pair->relation / 2].forms[pair->relation % 2];
}

static int form_of_partner(const ion_pair *pair) {
    return couples[pair->relation / 2].forms[1 - pair->relation % 2];
}

static relation relation_between(const ion_form *own, const ion_form *partner) {
    double share = (double)partner->molecules / own->molecules;
    return (relation){.slope = share * own->charge / partner->charge,
                      .shift = (partner->added - share * own->added) / partner->charge,
                      .charge = own->charge,
                      .partner_charge = partner->charge,
                      .polarity = own->polarity};
}

static int stated_polarity(const ion_table *table, const ion_pair *pair) {
    int own = (int)table->described[pair->ion].polarity;
    return own != COE_ANY_POLARITY ? own : table->described[pair->partner].polarity;
}

/* Keeps the pairs that beat the decoys. Both directions of a couple are judged as one. */
static void keep_convincing(const ion_table *table, GArray *pairs) {
    ion_pair *all = (ion_pair *)(void *)pairs->data;
    g_autoptr(GArray) pooled = g_array_new(FALSE, FALSE, sizeof(ion_pair));
    for (size_t i = 0; i < pairs->len; i++) {
        bool possible =
            coe_labels_agree(stated_polarity(table, &all[i]), forms[form_of_ion(&all[i])].polarity);
        all[i].score = possible ? all[i].score : NAN;
        ion_pair copy = all[i];
        copy.relation /= 2;
        g_array_append_val(pooled, copy);
    }
    g_autofree double *thresholds =
        score_thresholds(table, pooled, COE_COUNT(couples), false_share);
    guint kept = 0;
    for (size_t i = 0; i < pairs->len; i++) {
        if (all[i].decoy == 0 && all[i].score >= thresholds[all[i].relation / 2]) {
            all[kept++] = all[i];
        }
    }
    g_array_set_size(pairs, kept);
}

static int infer_polarity(coe_call *call, const ion_table *table, const GArray *pairs) {
    double positive = 0;
    double negative = 0;
    for (size_t i = 0; i < pairs->len; i++) {
        const ion_pair *pair = &g_array_index(pairs, ion_pair, i);
        if (stated_polarity(table, pair) == 0 && couples[pair->relation / 2].tells_polarity) {
            *(forms[form_of_ion(pair)].polarity > 0 ? &positive : &negative) += 1;
        }
    }
    int polarity =
        (positive > polarity_margin * negative) - (negative > polarity_margin * positive);
    if (polarity != COE_ANY_POLARITY) {
        coe_add_step_figure(call, "inferred_polarity", polarity, "");
    }
    return polarity;
}

typedef struct {
    ion_pair pair;
    uint32_t support; /* the pairs that agree with it on the form of one of its ions */
} proposal;

static int by_support(const void *a, const void *b) {
    const proposal *first = a;
    const proposal *second = b;
    if (first->support != second->support) {
        return first->support > second->support ? -1 : 1;
    }
    int order = (first->pair.score < second->pair.score) - (first->pair.score > second->pair.score);
    return order != 0 ? order : first->pair.relation - second->pair.relation;
}

static uint32_t count_up(GHashTable *counts, uint32_t ion, int form, uint32_t more) {
    void *key = GSIZE_TO_POINTER((size_t)ion * FORMS + (size_t)form);
    uint32_t count = GPOINTER_TO_UINT(g_hash_table_lookup(counts, key)) + more;
    g_hash_table_insert(counts, key, GUINT_TO_POINTER(count));
    return count;
}

static GArray *rank_proposals(const ion_table *table, const GArray *pairs, int polarity) {
    GArray *proposals = g_array_new(FALSE, FALSE, sizeof(proposal));
    g_autoptr(GHashTable) counts = g_hash_table_new(NULL, NULL);
    for (size_t i = 0; i < pairs->len; i++) {
        const ion_pair *pair = &g_array_index(pairs, ion_pair, i);
        if (stated_polarity(table, pair) != COE_ANY_POLARITY ||
            coe_labels_agree(polarity, forms[form_of_ion(pair)].polarity)) {
            count_up(counts, pair->ion, form_of_ion(pair), 1);
            count_up(counts, pair->partner, form_of_partner(pair), 1);
            g_array_append_vals(proposals, &(proposal){.pair = *pair}, 1);
        }
    }
    for (size_t i = 0; i < proposals->len; i++) {
        proposal *at = &g_array_index(proposals, proposal, i);
        uint32_t own = count_up(counts, at->pair.ion, form_of_ion(&at->pair), 0);
        uint32_t partner = count_up(counts, at->pair.partner, form_of_partner(&at->pair), 0);
        at->support = own + partner;
    }
    g_array_sort(proposals, by_support);
    return proposals;
}

static uint32_t leader_of(const ion_table *table, uint32_t ion) {
    while (table->ions[ion].family != NO_ION && table->ions[ion].family != ion) {
        ion = table->ions[ion].family;
    }
    return ion;
}

/* The strongest ion leads. `form_plus_one` is 0 for an ion that has none yet. */
static void join(ion_table *table, const ion_pair *pair, uint8_t *form_plus_one) {
    if (!coe_labels_agree(form_plus_one[pair->ion], form_of_ion(pair) + 1) ||
        !coe_labels_agree(form_plus_one[pair->partner], form_of_partner(pair) + 1)) {
        return;
    }
    form_plus_one[pair->ion] = (uint8_t)(form_of_ion(pair) + 1);
    form_plus_one[pair->partner] = (uint8_t)(form_of_partner(pair) + 1);
    uint32_t first = leader_of(table, pair->ion);
    uint32_t second = leader_of(table, pair->partner);
    uint32_t leader = table->ions[first].strength > table->ions[second].strength ? first : second;
    table->ions[first].family = table->ions[second].family = leader;
}

static void name_forms(ion_table *table, const uint8_t *form_plus_one, int polarity) {
    g_autofree uint32_t *present = g_new0(uint32_t, table->count); /* by leader: a bit a form */
    for (uint32_t i = 0; i < table->count; i++) {
        if (form_plus_one[i] > 0) {
            table->ions[i].family = leader_of(table, i);
            present[table->ions[i].family] |= 1U << (form_plus_one[i] - 1);
        }
    }
    for (uint32_t i = 0; i < table->count; i++) {
        uint32_t leader = table->ions[i].family;
        if (leader == NO_ION) {
            continue;
        }
        /* A weak ion one ammonia below a strong one may as well be its fragment. */
        bool ambiguous =
            present[leader] == (1U << H | 1U << NH4) && form_plus_one[leader] == NH4 + 1;
        if (!ambiguous && (polarity != 0 || table->described[leader].polarity != 0)) {
            const ion_form *lead = &forms[form_plus_one[leader] - 1];
            table->ions[i].adduct = forms[form_plus_one[i] - 1].name;
            table->ions[i].neutral_mass =
                (table->described[leader].mz * lead->charge - lead->added) / lead->molecules;
        }
    }
}

coe_status find_adducts(coe_call *call, ion_table *table, int polarity) {
    relation relations[RELATIONS];
    for (size_t k = 0; k < RELATIONS; k++) {
        const uint8_t *both = couples[k / 2].forms;
        relations[k] = relation_between(&forms[both[k % 2]], &forms[both[1 - k % 2]]);
    }
    pair_search search = {relations, RELATIONS, .only_stronger = true, .only_lightest = true,
                          .time_decoys = true};
    g_autoptr(GArray) pairs = NULL;
    COE_TRY(find_pairs(call, table, &search, &pairs));
    keep_convincing(table, pairs);
    polarity = polarity != COE_ANY_POLARITY ? polarity : infer_polarity(call, table, pairs);
    g_autoptr(GArray) proposals = rank_proposals(table, pairs, polarity);
    g_autofree uint8_t *form_plus_one = g_new0(uint8_t, table->count);
    for (size_t i = 0; i < proposals->len; i++) {
        join(table, &g_array_index(proposals, proposal, i).pair, form_plus_one);
    }
    name_forms(table, form_plus_one, polarity);
    return COE_OK;
}
