/* An aligner that shifts every run by a constant. Macros give it faults for the registry to find:
 * ENTRY and MAJOR change the version that it claims, PRESET its parameter's default, NAME its name
 * and FLAGS its flags; with CRASH it crashes. */
#include <coelute/plugin.h>

#ifndef ENTRY
#define ENTRY coelute_module_v1
#endif
#ifndef MAJOR
#define MAJOR COE_ABI_MAJOR
#endif
#ifndef NAME
#define NAME "shift"
#endif
#ifndef FLAGS
#define FLAGS 0
#endif
#ifndef PRESET
#define PRESET "5s"
#endif

typedef struct {
    double seconds;
} shift_settings;

static const coe_param params[] = {{COE_PARAM("by", COE_PARAM_NUMBER, shift_settings, seconds),
                                    .preset = PRESET, .unit = "s", .help = "The shift."}};

static coe_status shift(coe_call *call, const coe_run *reference, const coe_run *run,
                        coe_fit *fit) {
    const shift_settings *settings = call->settings;
    (void)reference;
#ifdef CRASH
    __builtin_trap();
#endif
    const coe_knot knots[] = {{run->rt_min, run->rt_min + settings->seconds},
                              {run->rt_max, run->rt_max + settings->seconds}};
    return coe_set_warp(call, fit, (coe_warp){knots, COE_COUNT(knots)});
}

static const coe_aligner aligner = {
    .size = sizeof aligner, .yields = COE_YIELDS_WARPS, .align_pair = shift};

static const coe_plugin plugin = {.size = sizeof plugin,
                                  .name = NAME,
                                  .flags = FLAGS,
                                  .version = "1",
                                  .summary = "Shifts",
                                  .accepts = COE_PEAKS,
                                  .params = params,
                                  .param_count = COE_COUNT(params),
                                  .settings_size = sizeof(shift_settings),
                                  .aligner = &aligner};

static const coe_plugin *const plugins[] = {&plugin};
COE_EXPORT const coe_module ENTRY = {sizeof(coe_module), MAJOR, COE_USES_MINOR, plugins, 1};
