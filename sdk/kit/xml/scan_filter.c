/* Thermo's one-line description of a scan, which is all that some converters keep of it. */
#include <coelute/internal/xml_readers.h>
#include <coelute/kit/number.h>

#include <math.h>

double coe_xml_optional_number(coe_xml_text text) {
    double number = NAN;
    return coe_parse_number(text.start, text.length, &number) && isfinite(number) ? number : NAN;
}

static const char *after(coe_xml_text text, const char *mark) {
    const char *found = memmem(text.start, text.length, mark, strlen(mark));
    return found != NULL ? found + strlen(mark) : NULL;
}

/* The number from `start` up to the first of `stops`, or to the end of `text`. */
static double number_before(coe_xml_text text, const char *start, const char *stops) {
    const char *end = start;
    while (end < text.start + text.length && strchr(stops, *end) == NULL) {
        end++;
    }
    return coe_xml_optional_number((coe_xml_text){start, (size_t)(end - start)});
}

void coe_read_scan_filter(coe_xml_text filter, coe_scan *scan, coe_scan_notes *notes) {
    coe_series *series = &notes->series;
    if (scan->polarity == COE_ANY_POLARITY) {
        scan->polarity = (int8_t)((after(filter, " + ") != NULL) - (after(filter, " - ") != NULL));
    }
    if (after(filter, " SRM ms2 ") != NULL) {
        notes->content = COE_REACTION_SPECTRUM;
    }
    const char *voltage = after(filter, " cv=");
    if (voltage != NULL && isnan(series->compensation_voltage)) {
        series->compensation_voltage = number_before(filter, voltage, " ");
    }
    /* BoxCar lists many ranges, of which the first start and the last end count. */
    const char *low = after(filter, " [");
    const char *high = memrchr(filter.start, '-', filter.length);
    if (low != NULL && high != NULL && high > low && !(series->mz_min < series->mz_max)) {
        series->mz_min = number_before(filter, low, "-");
        series->mz_max = number_before(filter, high + 1, "]");
    }
}
