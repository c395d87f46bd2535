/* The exports of Chromeleon, LabSolutions and Empower, in which settings, tables of peaks and the
 * points of traces alternate. Their times are minutes. */
#ifndef COELUTE_CSV_SECTIONS_H
#define COELUTE_CSV_SECTIONS_H

#include "csv.h"

enum { MOST_SECTION_TIMES = 8 };

typedef enum row_kind {
    ROW_OTHER,
    ROW_BOUND, /* a setting, with a time in its second cell */
    ROW_TIMES, /* of a table that is no detector's trace */
    ROW_POINT
} row_kind;

typedef struct section {
    size_t number;
    char *channel; /* as in "Detector A-Ch1"; never NULL */
    bool is_trace;
    bool is_spectrum;
    size_t times[MOST_SECTION_TIMES]; /* the columns of times; none before the headings */
    size_t time_count;
    double multiplier;
    double declared_points; /* NaN if it does not say */
} section;

typedef struct section_reader {
    csv_form form;
    coe_table *rows;
    section current;
    size_t injection; /* LabSolutions can export a whole batch, with a header for each */
    char *sample;     /* its name; or NULL */
    row_kind kind;    /* of the current row */
} section_reader;

void sections_open(section_reader *self, coe_call *call, coe_source *source, csv_dialect dialect,
                   coe_output *copy);
void sections_close(section_reader *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(section_reader, sections_close)
/* False at the end and after a failure: coe_table_finish tells which. */
bool sections_next(section_reader *self);

#endif
