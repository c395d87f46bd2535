/* Fuzzes the reader that it is linked with: sniffing, reading and retiming. */
#include "call.h"
#include "target.h"

#include "registry/settings.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    static const coe_knot knots[] = {{0, 1}, {100, 90}, {5000, 5200}};
    const coe_plugin *plugin = coelute_module_v1.plugins[0];
    g_autoptr(settings) defaults = settings_new(plugin);
    g_autoptr(test_call) test = test_call_new(defaults->values);
    test->warp = (coe_warp){knots, COE_COUNT(knots)};
    if (plugin->reader->sniff(test_call_source(test, bytes, length)) == COE_NOT_MINE) {
        return 0;
    }
    coe_status read = plugin->reader->read(&test->call, &test->source, NULL);
    g_assert(read == COE_OK || test->failure->len > 0);

    /* Also what cannot be read: `apply` does not read first. Without a header, though, it would
     * only repeat the search for one. */
    if (g_str_has_prefix(test->failure->str, "no header was found")) {
        return 0;
    }
    g_string_truncate(test->failure, 0);
    const coe_retimer *retimer = plugin->extension(COE_RETIME);
    coe_source *source = test_call_source(test, bytes, length);
    coe_status retimed = retimer->retime(&test->call, source, (coe_output *)test);
    g_assert(retimed == COE_OK || test->failure->len > 0);
    return 0;
}
