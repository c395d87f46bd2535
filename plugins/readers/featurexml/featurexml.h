/* OpenMS's featureXML. Dimension 0 is the time, in seconds, and dimension 1 is m/z. */
#ifndef COELUTE_FEATUREXML_H
#define COELUTE_FEATUREXML_H

#include <coelute/kit/xml.h>
#include <coelute/plugin.h>

COE_MUST_USE coe_status featurexml_read(coe_call *call, coe_source *source, coe_sink *sink);
COE_MUST_USE coe_status featurexml_retime(coe_call *call, coe_source *source, coe_output *output);

#endif
