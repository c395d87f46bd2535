#include "io/input.h"

#include "io/names.h"
#include "io/output.h"
#include "io/unsupported.h"

input_file *input_new(const pipeline_input *spec) {
    input_file *self = g_new0(input_file, 1);
    self->spec = spec;
    self->name = g_path_get_basename(spec->path);
    return self;
}

void input_free(input_file *self) {
    g_clear_pointer(&self->assumptions, g_ptr_array_unref);
    settings_free(self->reader);
    g_free(self->name);
    g_free(self->failure);
    g_free(self);
}

GPtrArray *inputs_new(const pipeline *plan) {
    GPtrArray *files = g_ptr_array_new_with_free_func((GDestroyNotify)input_free);
    g_autofree name_claim *claims = g_new0(name_claim, plan->inputs->len);
    for (guint i = 0; i < plan->inputs->len; i++) {
        input_file *file = input_new(plan->inputs->pdata[i]);
        claims[i] = (name_claim){.name = &file->name, .path = file->spec->absolute};
        g_ptr_array_add(files, file);
    }
    names_make_unique(claims, files->len);
    return files;
}

static coe_status choose_reader(coe_call *call, const registry *plugins, const coe_source *source,
                                const coe_plugin **chosen) {
    coe_confidence best = COE_NOT_MINE;
    g_autoptr(GString) tried = g_string_new("");
    for (guint i = 0; i < plugins->entries->len; i++) {
        const coe_plugin *plugin = registry_at(plugins, i)->plugin;
        if (plugin->reader != NULL) {
            g_string_append_printf(tried, "%s%s", tried->len > 0 ? ", " : "", plugin->name);
            coe_confidence confidence = plugin->reader->sniff(source);
            *chosen = confidence > best ? plugin : *chosen;
            best = MAX(best, confidence);
        }
    }
    const char *advice = best < COE_LIKELY
                             ? unsupported_advice(source->path, source->head, source->head_length)
                             : NULL;
    if (advice != NULL) {
        return coe_fail(call, "%s", advice);
    }
    if (source->head_length == 0) {
        return coe_fail(call, "the file is empty");
    }
    return best > COE_NOT_MINE ? COE_OK
                               : coe_fail(call, "no reader recognises it (tried: %s)", tried->str);
}

coe_status input_recognise(coe_call *call, input_file *self, const pipeline *plan) {
    g_autoptr(input_source) source = NULL;
    const coe_plugin *reader = NULL;
    COE_TRY(source_open(call, self->spec->path, &source));
    COE_TRY(choose_reader(call, plan->plugins, &source->api, &reader));
    return pipeline_reader_settings(call, plan, self->spec, reader, &self->reader);
}

coe_status input_read(coe_call *call, const input_file *self, coe_sink *sink) {
    g_autoptr(input_source) source = NULL;
    COE_TRY(source_open(call, self->spec->path, &source));
    host_call inner = settings_call(call, self->reader, self->spec->path);
    sink->source = source;
    coe_status status = self->reader->plugin->reader->read(&inner.api, &source->api, sink);
    sink->source = NULL;
    COE_TRY(call_return(call, &inner, status));
    if (sink->runs->len == 0) {
        return coe_fail(call, "the reader %s found no run in it", self->reader->plugin->name);
    }
    for (guint i = 0; i < sink->runs->len; i++) {
        run_data_seal(sink->runs->pdata[i]);
    }
    return COE_OK;
}

coe_status input_read_first(coe_call *call, input_file *self, const pipeline *plan,
                            coe_sink *sink) {
    COE_TRY(input_recognise(call, self, plan));
    COE_TRY(input_read(call, self, sink));
    self->assumptions = g_ptr_array_ref(sink->assumptions);
    return COE_OK;
}

bool input_can_retime(const input_file *self) {
    return plugin_extension(self->reader->plugin, COE_RETIME) != NULL;
}

coe_status input_retime(coe_call *call, const input_file *self, const char *name,
                        warp_finder find_warp, void *context) {
    const coe_retimer *retimer = plugin_extension(self->reader->plugin, COE_RETIME);
    if (retimer == NULL) {
        return coe_fail(call, "the reader %s cannot write files", self->reader->plugin->name);
    }
    g_autoptr(input_source) source = NULL;
    COE_TRY(source_open(call, self->spec->path, &source));
    source->find_warp = find_warp;
    source->finder_context = context;
    coe_output *output = NULL;
    COE_TRY(output_open(call, name, source->api.compressed, &output));
    host_call inner = settings_call(call, self->reader, self->spec->path);
    coe_status status =
        call_return(call, &inner, retimer->retime(&inner.api, &source->api, output));
    if (status != COE_OK) {
        output_discard(output);
        return COE_FAILED;
    }
    return output_finish(call, output);
}

void input_set_failure(input_file *self, host_call *attempt) {
    self->failure = g_strdup(attempt->failure ? attempt->failure : "failed, and gave no reason");
    self->misuse = attempt->misuse;
}

bool inputs_any_failed(const GPtrArray *files) {
    for (guint i = 0; i < files->len; i++) {
        if (((const input_file *)files->pdata[i])->failure != NULL) {
            return true;
        }
    }
    return false;
}

coe_status inputs_judge(coe_call *call, const GPtrArray *files, bool keep_going) {
    g_autoptr(GPtrArray) faults = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < files->len; i++) {
        const input_file *file = files->pdata[i];
        if (file->misuse) {
            return call_misuse(call, "%s: %s", file->spec->path, file->failure);
        }
        if (file->failure != NULL) {
            g_ptr_array_add(faults, g_strdup_printf("%s: %s", file->spec->path, file->failure));
        }
    }
    guint count = faults->len;
    if (count == 0 || (keep_going && count < files->len)) {
        for (guint i = 0; i < count; i++) {
            coe_warn(call, "set aside %s", (const char *)faults->pdata[i]);
        }
        return COE_OK;
    }
    g_ptr_array_add(faults, NULL);
    g_autofree char *list = g_strjoinv("\n  ", (char **)faults->pdata);
    const char *hint = count < files->len ? "\n--keep-going does the job with the others." : "";
    return count == 1 ? coe_fail(call, "%s%s", list, hint)
                      : coe_fail(call, "%u files failed:\n  %s%s", count, list, hint);
}
