/* The result in OpenMS's formats: TrafoXML 1.1 and consensusXML 1.7. */
#ifndef COELUTE_OPENMS_H
#define COELUTE_OPENMS_H

#include <coelute/plugin.h>

COE_MUST_USE coe_status openms_write_trafos(coe_call *call, const coe_result *result);
COE_MUST_USE coe_status openms_write_consensus(coe_call *call, const coe_result *result);

#endif
