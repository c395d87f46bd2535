/* Gathers the transitions of a targeted run, and hands them on as scans in order of time. */
#ifndef COELUTE_KIT_XML_TRANSITIONS_H
#define COELUTE_KIT_XML_TRANSITIONS_H

#include <coelute/internal/xml_readers.h>

typedef struct coe_transitions coe_transitions;
coe_transitions *coe_transitions_new(void);
void coe_transitions_free(coe_transitions *self);

/* Takes a COE_TRANSITION or a COE_REACTION_SPECTRUM. */
COE_MUST_USE coe_status coe_transitions_add(coe_call *call, coe_transitions *self,
                                            const coe_scan *scan, const coe_scan_notes *notes);
COE_MUST_USE coe_status coe_transitions_deliver(coe_call *call, coe_transitions *self,
                                                coe_sink *sink);

#endif
