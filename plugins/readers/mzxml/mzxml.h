/* mzXML 2 and 3 (Pedrioli et al., Nature Biotechnology 22:1459, 2004). */
#ifndef COELUTE_MZXML_H
#define COELUTE_MZXML_H

#include <coelute/kit/xml.h>
#include <coelute/plugin.h>

/* The seconds in an xs:duration such as PT2M1.5S. Empty text is NaN. */
COE_MUST_USE coe_status mzxml_duration(coe_call *call, const coe_xml *xml, coe_xml_text text,
                                       double *seconds);

COE_MUST_USE coe_status mzxml_read(coe_call *call, coe_source *source, coe_sink *sink);
COE_MUST_USE coe_status mzxml_retime(coe_call *call, coe_source *source, coe_output *output);

#endif
