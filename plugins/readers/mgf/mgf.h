/* The mgf reader: syntax.c takes lines apart, times.c understands the ways to give a time,
 * entries.c makes a peak of each entry, and retime.c copies the file with new times. */
#ifndef COELUTE_MGF_H
#define COELUTE_MGF_H

#include <coelute/internal/tables.h>
#include <coelute/plugin.h>

typedef struct mgf_settings {
    int rt_unit; /* in mgf_units */
} mgf_settings;

extern const char *const mgf_units[];

typedef enum mgf_line_kind {
    MGF_NOTHING, /* blank, or a comment */
    MGF_BEGIN,
    MGF_END,
    MGF_PARAMETER,
    MGF_FRAGMENT,
    MGF_OTHER
} mgf_line_kind;

typedef struct mgf_line {
    mgf_line_kind kind;
    coe_span key;   /* of a parameter, without an index */
    coe_span index; /* Mascot Distiller's number of a raw file, as in `SCANS[0]`; or empty */
    coe_span value; /* of a parameter; otherwise the whole line, without padding */
} mgf_line;

/* syntax.c */
mgf_line mgf_classify(coe_span text);
/* Takes the first word off `rest`. */
coe_span mgf_take_word(coe_span *rest);
/* With a decimal point or comma; MGF has no thousands marks. */
bool mgf_parse_number(coe_span word, double *value);

/* times.c */

/* The keys that give a time, from the least to the most trusted. */
typedef enum mgf_time_key { MGF_NO_TIME, MGF_BARE_TIME, MGF_MINUTES, MGF_SECONDS } mgf_time_key;

enum { MGF_MOST_TIMES = 1000 };

/* The numbers of a value such as `218-219.7,230`. There are none if it says "not known". */
typedef struct mgf_times {
    double unit; /* seconds */
    bool unit_assumed;
    size_t count;
    coe_span texts[MGF_MOST_TIMES];
    double seconds[MGF_MOST_TIMES];
} mgf_times;

mgf_time_key mgf_time_key_of(coe_span key);
/* `decimal_comma` tells whether the entry's PEPMASS has one; if not, a comma parts a list. */
COE_MUST_USE coe_status mgf_parse_times(coe_call *call, size_t line, mgf_time_key key,
                                        coe_span value, bool decimal_comma, mgf_times *times);
/* Halfway between the first and the last; NaN if there are none. */
double mgf_middle(const mgf_times *times);
GRegex *mgf_title_pattern(void);
/* In seconds, or NaN. */
double mgf_time_in_title(const GRegex *pattern, const GString *title);

/* entries.c */
typedef struct mgf_entry {
    coe_peak peak;
    size_t fragment_count;
    bool has_mass;
    bool decimal_comma;
    bool time_from_title;
    bool unit_assumed;     /* for the time that counts */
    bool merged;           /* it has a time in a raw file other than the first */
    mgf_time_key time_key; /* the most trusted that it has, even if that gives no time */
} mgf_entry;

#define MGF_MERGED                                                                                 \
    "its entries come from several raw files, but are taken for one run; export each by itself"

typedef coe_status (*mgf_receiver)(coe_call *call, void *context, const mgf_entry *entry);
COE_MUST_USE coe_status mgf_read_entries(coe_call *call, coe_source *source, mgf_receiver receive,
                                         void *context);

/* retime.c */
COE_MUST_USE coe_status mgf_retime(coe_call *call, coe_source *source, coe_output *output);

#endif
