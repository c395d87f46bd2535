/* A plugin with values for its parameters, and what it estimated while it ran with them. */
#ifndef HOST_SETTINGS_H
#define HOST_SETTINGS_H

#include "base/call.h"
#include "registry/param.h"

/* One `name: value` of a pipeline file or the command line. */
typedef struct {
    char *name;
    char *value;
    char *place;  /* for messages: "FILE:LINE" or the option */
    char *folder; /* against which a path is resolved; NULL for the working folder */
    bool
        estimated; /* a saved pipeline marks it as a plugin's estimate, and not the user's choice */
} assignment;

GPtrArray *assignments_new(void);
void assignments_add(GPtrArray *list, const char *name, const char *value, const char *place,
                     const char *folder);
/* Of one that is named STEP.PARAM, the step. */
char *assignment_target(const assignment *given);

typedef struct {
    const coe_plugin *plugin;
    void *values; /* the plugin's settings struct */
    char **texts; /* each parameter's value as param_format gives it; NULL while it has none */
    bool *given;  /* for each parameter, whether it was assigned */
    notes *measures;
    void *state; /* that the plugin has prepared, as a scan visitor */
} settings;

/* With the defaults. */
settings *settings_new(const coe_plugin *plugin);
void settings_free(settings *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(settings, settings_free)

/* NULL if the plugin has no such parameter. */
const coe_param *settings_find_param(const coe_plugin *plugin, const char *name, size_t *index);

/* All of these fail as a misuse. */
COE_MUST_USE coe_status settings_assign(coe_call *call, settings *self, const assignment *given);
COE_MUST_USE coe_status settings_assign_all(coe_call *call, settings *self, const GPtrArray *list);
/* That nothing required is missing, and that the plugin itself agrees. */
COE_MUST_USE coe_status settings_check(coe_call *call, const settings *self);

/* A call for one of the plugin's callbacks. End it with call_return_named. */
host_call settings_call(coe_call *outer, const settings *self, const char *subject);

/* A parameter as it ran. */
typedef struct {
    char *value;    /* gives the same result again */
    char *estimate; /* a value or a range, if the plugin estimated it; otherwise NULL */
} setting_outcome;

setting_outcome settings_outcome(const settings *self, size_t index);
void setting_outcome_clear(setting_outcome *outcome);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(setting_outcome, setting_outcome_clear)

#endif
