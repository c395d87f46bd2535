/* SIMA: simultaneous multiple alignment of peak lists (Voss et al., Bioinformatics, 2011).
 * Equation numbers and supplements are the paper's. */
#ifndef COELUTE_SIMA_H
#define COELUTE_SIMA_H

#include <coelute/internal/transitions.h>

typedef enum { SIMA_HIERARCHICAL, SIMA_SEQUENTIAL, SIMA_REFERENCE } sima_order;
typedef enum { SIMA_EQUAL, SIMA_COMPLETENESS } sima_weighting;
/* The steady ridge has mirrored and dealt groups, distances per entry and a smoothed path. */
typedef enum { SIMA_STEADY, SIMA_PUBLISHED } sima_variant;

typedef struct {
    coe_metric metric;
    sima_order order;
    bool correct_times;
    bool second_pass;
    sima_variant variant;
    sima_weighting weighting;
    int64_t path_points;
    int64_t neighbours;
    double min_step;
} sima_settings;

/* Each usable run is a dimension of the space of times. Fixed runs share one, the first. */
#define SIMA_NO_DIMENSION UINT32_MAX

typedef struct {
    sima_settings settings; /* with the tolerances filled in */
    coe_grouping grouping;
    double *products;             /* see coe_products_of */
    const uint32_t *dimension_of; /* each run */
    size_t dimensions;
    bool has_fixed;
    GArray **knots; /* of each dimension's warp; NULL for none */
} sima_job;

/* marriage.c */

/* The stable matching of `edges`, which are in order of row, where everyone prefers a greater gain
 * and then a lower position. Fills `edge_of_row` like coe_assign, and returns the pairs' mean
 * distance (eq. 2), or infinity if there are none. */
double sima_marry(const coe_edge *edges, size_t edge_count, size_t rows, size_t columns,
                  uint32_t *edge_of_row);

/* correspond.c */

/* Groups the peaks, with times as the job's warps map them, and settles the grouping. */
COE_MUST_USE coe_status sima_correspond(coe_call *call, sima_job *job);

/* map.c: the correspondence map C, without its missing entries and its lone peaks. */

typedef struct {
    double rt;
    uint32_t dimension;
} sima_entry;

typedef struct {
    double rt; /* the mean of its entries */
    double mz;
    const sima_entry *entries; /* shuffled, so that dealing them brings every run to every other */
    uint32_t count;
} sima_group;

typedef struct {
    sima_group *groups; /* in order of time */
    double *times;      /* theirs */
    size_t count;
    sima_entry *entries;
} sima_map;

void sima_map_init(sima_map *map, const sima_job *job);
void sima_map_clear(sima_map *map);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(sima_map, sima_map_clear)

/* path.c */

/* Follows the ridge and gives the job its knots. */
COE_MUST_USE coe_status sima_find_warps(coe_call *call, sima_job *job, const sima_map *map);

/* publish.c */

/* Hands each run's warp and anchors to the host. */
COE_MUST_USE coe_status sima_report_warps(coe_call *call, const sima_job *job, const sima_map *map);

static inline coe_warp sima_warp_of(const sima_job *job, uint32_t dimension) {
    const GArray *knots = job->knots[dimension];
    return knots ? (coe_warp){(const coe_knot *)(const void *)knots->data, knots->len}
                 : (coe_warp){0};
}

#endif
