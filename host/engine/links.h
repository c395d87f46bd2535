/* Collects a cohort aligner's groups (coe_add_group), and makes them the study's. */
#ifndef HOST_LINKS_H
#define HOST_LINKS_H

#include "engine/study.h"

/* `runs` are the cohort's study_run, whose kept peaks the aligner sees. */
coe_links *links_new(study *owner, const GPtrArray *runs);
void links_free(coe_links *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(coe_links, links_free)

/* The earlier study's groups, with runs numbered as in the cohort. They last as long as `self`. */
const coe_group *links_earlier(const coe_links *self, size_t *count);
coe_status links_add_group(coe_call *call, coe_links *self, size_t earlier, coe_group group);

/* Replaces the study's groups: the earlier ones keep their numbers, and the new ones follow in
 * order of m/z. A peak that was not linked, or whose run is unaligned, gets a group of its own. */
void links_commit(coe_links *self);

#endif
