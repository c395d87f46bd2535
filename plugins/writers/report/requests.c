/* The rows that a user asks to see: by group, by m/z, or by m/z and time. */
#include "report.h"

#include <coelute/internal/phrases.h>

#include <string.h>

enum { MOST_OF_ONE_MASS = 12 };
static const double least_tolerance = 10e-6; /* of the m/z */
/* Of a run's length: how far from the time that was asked for a row may lie. */
static const double time_tolerance = 0.05;
static const double rough_time = 0.02;

typedef struct {
    const char *word;
    bool by_mass;
    double number;   /* the group's, or the m/z */
    double rounding; /* half a unit of the m/z's last digit */
    double rt;       /* or NaN */
} request;

static bool parse_time(const char *text, double *rt) {
    bool minutes = g_str_has_suffix(text, "min");
    size_t unit = minutes ? strlen("min") : (size_t)g_str_has_suffix(text, "s");
    bool valid = coe_parse_number(text, strlen(text) - unit, rt);
    *rt *= minutes ? 60 : 1;
    return valid;
}

static coe_status parse_request(coe_call *call, const char *word, request *parsed) {
    size_t length = strcspn(word, "@");
    size_t whole = MIN(strcspn(word, "."), length);
    *parsed = (request){.word = word, .by_mass = word[whole] != '\0', .rt = NAN};
    parsed->rounding = 0.5 * pow(0.1, (double)(length - MIN(whole + 1, length)));
    if (strspn(word, "0123456789.") != length || !coe_parse_number(word, length, &parsed->number) ||
        (word[length] == '@' && !parse_time(word + length + 1, &parsed->rt))) {
        return coe_fail(call,
                        "`%s` names no row; give a group's number (17), an m/z (279.05), or an m/z "
                        "and a time (279.05@2757 or 279.05@46min)",
                        word);
    }
    return COE_OK;
}

coe_status check_requests(coe_call *call, const char *words) {
    g_auto(GStrv) pieces = g_strsplit(words, ",", -1);
    request parsed;
    if (pieces[0] == NULL) {
        return parse_request(call, "", &parsed);
    }
    for (char **word = pieces; *word != NULL; word++) {
        COE_TRY(parse_request(call, g_strstrip(*word), &parsed));
    }
    return COE_OK;
}

static void list_once(report *self, uint32_t group) {
    for (guint i = 0; i < self->listed->len; i++) {
        if (g_array_index(self->listed, uint32_t, i) == group) {
            return;
        }
    }
    g_array_append_val(self->listed, group);
}

/* Those of the m/z that was asked for, the strongest first. */
static GArray *rows_of_mass(coe_call *call, const report *self, const uint32_t *ranked,
                            request asked) {
    const coe_column *windows =
        coe_find_column(call, COE_TABLE_GROUPS, COE_WHOLE_STUDY, COE_MZ_WINDOW);
    GArray *found = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    for (size_t i = 0; i < self->result->group_count; i++) {
        double tolerance = fmax(coe_number_at(windows, ranked[i]), least_tolerance * asked.number);
        double distance = fabs(self->groups[ranked[i]].mz - asked.number);
        g_array_append_vals(found, &ranked[i], distance <= asked.rounding + tolerance);
    }
    return found;
}

static coe_status fail_for_mass(coe_call *call, const report *self, request asked) {
    const coe_ion *nearest = self->groups;
    for (const coe_ion *ion = nearest; ion < self->groups + self->result->group_count; ion++) {
        nearest = fabs(ion->mz - asked.number) < fabs(nearest->mz - asked.number) ? ion : nearest;
    }
    return coe_fail(call, "no row has the m/z of `%s`; the nearest is %s, at %s", asked.word,
                    decimal(nearest->mz, 4, "").text, seconds(nearest->rt).text);
}

/* The nearest in time, and with it those that are about as near: transitions share a precursor.
 * A rough time may fall on a speck beside the peak that was meant, so the strongest nearby comes
 * too. */
static coe_status list_at_time(coe_call *call, report *self, const GArray *found, request asked) {
    const uint32_t *rows = &g_array_index(found, uint32_t, 0);
    double nearest = INFINITY;
    for (guint i = 0; i < found->len; i++) {
        double rt = self->groups[rows[i]].rt;
        nearest = fabs(rt - asked.rt) < fabs(nearest - asked.rt) ? rt : nearest;
    }
    if (fabs(nearest - asked.rt) > time_tolerance * self->span) {
        return coe_fail(call, "no row is near `%s`; the nearest of that m/z is at %s", asked.word,
                        seconds(nearest).text);
    }
    double reach = fabs(nearest - asked.rt) + 0.001 * self->span;
    bool any = false;
    for (guint i = 0; i < found->len; i++) {
        double distance = fabs(self->groups[rows[i]].rt - asked.rt);
        if (distance <= reach || (!any && distance <= rough_time * self->span)) {
            list_once(self, rows[i]);
            any = true;
        }
    }
    return COE_OK;
}

static coe_status list_by_mass(coe_call *call, report *self, const uint32_t *ranked,
                               request asked) {
    g_autoptr(GArray) found = rows_of_mass(call, self, ranked, asked);
    if (found->len == 0) {
        return fail_for_mass(call, self, asked);
    }
    if (!isnan(asked.rt)) {
        return list_at_time(call, self, found, asked);
    }
    if (found->len > MOST_OF_ONE_MASS) {
        coe_warn(
            call,
            "%u rows have the m/z %s, and the %d strongest are drawn; add a time, as in %s@%s",
            found->len, asked.word, MOST_OF_ONE_MASS, asked.word,
            decimal(self->groups[g_array_index(found, uint32_t, MOST_OF_ONE_MASS)].rt, 0, "").text);
    }
    for (guint i = 0; i < MIN(found->len, MOST_OF_ONE_MASS); i++) {
        list_once(self, g_array_index(found, uint32_t, i));
    }
    return COE_OK;
}

coe_status list_requested(coe_call *call, report *self, const uint32_t *ranked) {
    size_t count = self->result->group_count;
    if (count == 0) {
        return coe_fail(call, "there are no rows to draw, because no peaks were linked");
    }
    g_auto(GStrv) pieces = g_strsplit(self->settings->rows, ",", -1);
    for (char **word = pieces; *word != NULL; word++) {
        request asked;
        COE_TRY(parse_request(call, g_strstrip(*word), &asked));
        if (asked.by_mass) {
            COE_TRY(list_by_mass(call, self, ranked, asked));
        } else if (asked.number < (double)count) {
            list_once(self, (uint32_t)asked.number);
        } else {
            return coe_fail(call, "there is no group %s: the last is %zu. For an m/z, write %s.0",
                            *word, count - 1, *word);
        }
    }
    return COE_OK;
}
