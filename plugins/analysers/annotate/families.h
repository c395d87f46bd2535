/* Finding the ions of one compound. Pairs of co-eluting ions are sought at the mass distances that
 * chemistry gives, and at decoy distances beside them, which show how good a pair must be. */
#ifndef ANNOTATE_FAMILIES_H
#define ANNOTATE_FAMILIES_H

#include <coelute/internal/abundances.h>
#include <coelute/internal/chance.h>
#include <coelute/internal/findings.h>
#include <coelute/internal/ions.h>

#define NO_ION UINT32_MAX
#define CARBON_STEP 1.003355

/* Decoys are numbered from 1. The first have wrong masses: each of the kit's offsets, in both
 * directions. The last has the right mass, and elutes a little too early or too late. */
enum { MASS_DECOYS = 2 * COE_DECOY_MASSES, TIME_DECOY, DECOY_END };

/* What is known of a group's ion. */
typedef struct {
    double strength;    /* its peaks' summed intensity; 0 if it takes no part */
    double stretch;     /* its width over the usual one; at least 1 */
    coe_member best;    /* its strongest peak */
    int charge;         /* 0 if not known */
    int isotope;        /* -1 if it is in no series */
    uint32_t lightest;  /* of its series, or itself */
    uint32_t family;    /* the leading ion, or NO_ION; this and the rest only for the lightest */
    const char *adduct; /* or NULL */
    double neutral_mass;
} ion_state;

typedef struct {
    uint32_t *ions; /* of its peaks, in order of time */
    uint32_t *peaks;
} run_order;

typedef struct {
    const coe_result *result;
    const coe_ion *described;
    coe_abundances abundances;
    ion_state *ions; /* one for each group */
    size_t count;
    run_order *runs;
    double usual_width; /* NaN if peaks have none */
    coe_tolerance mz_tolerance;
    double rt_tolerance;
} ion_table;

COE_MUST_USE coe_status ion_table_fill(coe_call *call, const coe_result *result,
                                       const coe_ion *described, ion_table *table);
void ion_table_clear(ion_table *table);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(ion_table, ion_table_clear)

/* Decoys are most of the work, and among many ions a sample shows their scores as well. Only one
 * ion in so many gets those of wrong mass. */
static inline size_t decoy_stride(const ion_table *table) {
    return CLAMP(table->count / 10000, 1, 4);
}

/* Mass errors stop shrinking with the mass near the low end of a scan. */
static inline double error_mass(double mz) { return fmax(mz, 200); }

/* An organic ion has about one heavy atom in 1,700 Da, and hardly any has 2.6 times as many. */
static inline double usual_first_isotope(double mass) { return mass / 1700; }
static inline double most_first_isotope(double mass) { return 2.6 * usual_first_isotope(mass); }

/* An ion at m/z x has a partner at `slope` x + `shift`, or up to `slack` higher. */
typedef struct {
    double slope, shift, slack;
    int charge, partner_charge;
    int polarity; /* or COE_ANY_POLARITY */
} relation;

enum { MOST_RELATIONS = 64 };

static inline double beyond_slack(double error, const relation *kind) {
    return error < 0 ? error : fmax(error - kind->slack, 0);
}

static inline double misplacement(const relation *kind, double own, double partner) {
    return partner - (kind->slope * own + kind->shift);
}

typedef struct {
    uint32_t ion, partner;
    uint16_t relation;
    uint8_t decoy;          /* from 1; 0 for a pair at the true distance */
    float mz_error, rt_gap; /* in the ion's best run: Da, and seconds at the usual width */
    float crowd;            /* the peaks that elute with the ion there, and are as strong */
    float ratio;            /* of the ion's abundance to the partner's */
    float score;            /* about the log of the odds that mass, time and abundances give */
} ion_pair;

/* What makes a decoy wrong. */
typedef struct {
    double mz, rt;
} misfit;

/* Sets the pair's ratio and score, which is NaN if the runs rule it out. `tolerance` is in Da. */
void weigh_pair(const ion_table *table, const relation *kind, misfit offset, double tolerance,
                ion_pair *pair);

typedef struct {
    const relation *relations;
    size_t relation_count;
    const bool *seekers; /* the ions whose partners are sought; NULL for all, with `decoy_stride` */
    bool only_stronger;  /* of the partners, so that a symmetric search finds each pair once */
    bool only_lightest;  /* passes over heavy isotopes, and takes an unknown charge for 1 */
    /* Unrelated compounds often differ by water or the like, which wrong masses cannot show. */
    bool time_decoys;
} pair_search;

/* The pairs within the table's tolerances whose abundances do not speak against them, in a fixed
 * order that keeps each ion's together. `*pairs` holds ion_pair, and is set even on failure. */
COE_MUST_USE coe_status find_pairs(coe_call *call, const ion_table *table,
                                   const pair_search *search, GArray **pairs);

/* For each relation, the least score at which decoys make up no more than `false_share` of the
 * pairs; infinite if there is none. Pairs with a score of NaN do not count. Free with g_free. */
double *score_thresholds(const ion_table *table, const GArray *pairs, size_t relation_count,
                         double false_share);

/* Estimates those of the table's tolerances that are NaN. Sets `*found` to false if the study
 * shows no more related ions than chance would give. */
COE_MUST_USE coe_status estimate_tolerances(coe_call *call, ion_table *table, bool *found);

COE_MUST_USE coe_status find_isotopes(coe_call *call, ion_table *table);
/* `polarity` is for ions that have none; COE_ANY_POLARITY lets the adducts decide. */
COE_MUST_USE coe_status find_adducts(coe_call *call, ion_table *table, int polarity);

/* Adds the columns of families, isotopes, adducts and neutral masses to the result. */
COE_MUST_USE coe_status publish_families(coe_call *call, const ion_table *table);

#endif
