/* The ion that a group stands for, so that every table and picture describes it alike. */
#ifndef COELUTE_INTERNAL_IONS_H
#define COELUTE_INTERNAL_IONS_H

#include <coelute/writer.h>

typedef struct coe_ion {
    double mz;          /* the median of the group's peaks */
    double rt;          /* likewise, in aligned time */
    double rt_spread;   /* the standard deviation of those times; NaN for a lone peak */
    const char *series; /* its peaks' COE_SERIES, which the host owns; "" if they have none */
    int16_t charge;     /* 0 if no peak has one */
    int8_t polarity;
} coe_ion;

/* For analysers and writers: one for each of the result's groups. Free `*ions` with g_free, even
 * after a failure. */
COE_MUST_USE coe_status coe_describe_groups(coe_call *call, const coe_result *result,
                                            coe_ion **ions);

#endif
