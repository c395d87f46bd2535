/* The files in truth/, filled run by run. */
#ifndef SIMULATE_TRUTH_H
#define SIMULATE_TRUTH_H

#include "output.h"

typedef struct sim_truth {
    const sim_study *study;
    sim_file warps, links, landmarks, ions;
    size_t landmark_end; /* the strong compounds before this one are the landmarks */
} sim_truth;

sim_truth sim_truth_open(const sim_study *study);
void sim_truth_add(sim_truth *truth, const sim_run *run);
void sim_truth_close(sim_truth *truth);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(sim_truth, sim_truth_close)

#endif
