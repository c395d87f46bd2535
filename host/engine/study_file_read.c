#include "engine/study_file.h"

#include <libdeflate.h>
#include <string.h>

/* After damage, everything reads as zero or empty, and `damaged` tells at the end. */
typedef struct {
    coe_call *call;
    study *study;
    const char *at, *end;
    bool damaged;
} unpacker;

static void require(unpacker *self, bool condition) { self->damaged = self->damaged || !condition; }

static void take(unpacker *self, void *value, size_t length) {
    require(self, length <= (size_t)(self->end - self->at));
    if (!self->damaged && length > 0) {
        memcpy(value, self->at, length);
        self->at += length;
    }
}

static size_t take_count(unpacker *self, size_t most) {
    uint64_t count = 0;
    take(self, &count, sizeof count);
    require(self, count <= most);
    return self->damaged ? 0 : count;
}

/* The number of items that follow, each of at least `item_size` bytes. */
static size_t take_length(unpacker *self, size_t item_size) {
    return take_count(self, MIN((size_t)(self->end - self->at) / item_size, G_MAXUINT / 2));
}

static double take_number(unpacker *self) {
    double number = 0;
    take(self, &number, sizeof number);
    return number;
}

static int8_t take_polarity(unpacker *self) {
    double number = take_number(self);
    return (int8_t)((number > 0) - (number < 0));
}

static GArray *take_array(unpacker *self, size_t item_size) {
    GArray *items = g_array_new(FALSE, TRUE, (guint)item_size);
    g_array_set_size(items, (guint)take_length(self, item_size));
    take(self, items->data, items->len * item_size);
    return items;
}

/* It lasts as long as the study. */
static const char *take_text(unpacker *self) {
    g_autoptr(GArray) bytes = take_array(self, 1);
    require(self, bytes->len == 0 || bytes->data[bytes->len - 1] == '\0');
    return self->damaged || bytes->len == 0 ? NULL : study_string(self->study, bytes->data);
}

static coe_status take_items(unpacker *self, run_data *data) {
    data->run.polarity = take_polarity(self);
    if (data->run.kind == COE_PEAKS) {
        g_autoptr(GArray) peaks = take_array(self, sizeof(coe_peak));
        return run_data_add_peaks(self->call, data, (void *)peaks->data, peaks->len, true);
    }
    if (data->run.kind == COE_TRACE) {
        g_autoptr(GArray) points = take_array(self, sizeof(coe_point));
        return run_data_add_points(self->call, data, (void *)points->data, points->len);
    }
    for (size_t left = take_length(self, sizeof(double)); left > 0 && !self->damaged; left--) {
        coe_scan scan = {.rt = take_number(self), .level = 1};
        scan.polarity = take_polarity(self);
        scan.shape = (uint8_t)take_count(self, COE_PROFILE);
        g_autoptr(GArray) mz = take_array(self, sizeof(double));
        g_autoptr(GArray) intensity = take_array(self, sizeof(float));
        scan.mz = (void *)mz->data;
        scan.intensity = (void *)intensity->data;
        scan.count = MIN(mz->len, intensity->len);
        COE_TRY(run_data_add_scan(self->call, data, &scan, NULL));
    }
    return COE_OK;
}

static void take_evidence(unpacker *self, study_run *run) {
    for (size_t left = take_length(self, sizeof(double)); left > 0 && !self->damaged; left--) {
        coe_figure figure = {.name = take_text(self)};
        figure.unit = take_text(self);
        figure.value = take_number(self);
        require(self, figure.name != NULL && figure.unit != NULL);
        g_array_append_val(run->figures, figure);
    }
    for (size_t left = take_length(self, sizeof(double)); left > 0 && !self->damaged; left--) {
        double numbers[4] = {0};
        take(self, numbers, sizeof numbers);
        coe_anchor anchor = {
            numbers[0], numbers[1],        numbers[2],
            NULL,       (float)numbers[3], (coe_anchor_use)take_count(self, COE_ANCHOR_REJECTED)};
        anchor.label = take_text(self);
        g_array_append_val(run->anchors, anchor);
    }
}

static coe_status take_run(unpacker *self) {
    study_run *run = study_run_new(RUN_EARLIER, (coe_kind)take_count(self, COE_TRACE));
    g_ptr_array_add(self->study->runs, run);
    run->name = g_strdup(take_text(self));
    run->role = (coe_role)take_count(self, COE_ROLE_STANDARD);
    run->batch = g_strdup(take_text(self));
    run->injection_order = take_number(self);
    run_status status = (run_status)take_count(self, RUN_UNALIGNED);
    run_set_status(run, status, take_text(self));
    run->tally.count = take_count(self, SIZE_MAX);
    run->tally.rt_min = take_number(self);
    run->tally.rt_max = take_number(self);
    run_set_warp(run, take_array(self, sizeof(coe_knot)));
    require(self, run->name != NULL && coe_warp_is_valid(run_warp(run)));
    take_evidence(self, run);
    for (size_t kind = COE_SPECTRA; kind <= COE_TRACE; kind *= 2) {
        if (take_count(self, 1) == 1) {
            run->kept[kind] = run_data_new((coe_kind)kind, KEEP_MS1);
            COE_TRY(take_items(self, run->kept[kind]));
            run_data_seal(run->kept[kind]);
            if (run->filtered == NULL) {
                run->filtered = run_data_ref(run->kept[kind]);
                run->kind = (coe_kind)kind;
                fingerprint_make(&run->filtered->run, &run->fingerprint);
            }
        }
    }
    return COE_OK;
}

static void take_groups(unpacker *self) {
    study *into = self->study;
    g_array_unref(into->earlier_members);
    into->earlier_members = take_array(self, sizeof(coe_member));
    for (guint i = 0; i < into->earlier_members->len && !self->damaged; i++) {
        coe_member member = g_array_index(into->earlier_members, coe_member, i);
        const run_data *peaks =
            member.run < into->runs->len ? study_run_at(into, member.run)->kept[COE_PEAKS] : NULL;
        require(self, peaks != NULL && member.peak < peaks->run.count);
    }
    size_t start = 0;
    for (size_t left = take_length(self, sizeof(uint64_t)); left > 0 && !self->damaged; left--) {
        size_t end = take_count(self, into->earlier_members->len);
        require(self, end > start);
        g_array_append_val(into->earlier_ends, end);
        start = end;
    }
}

static coe_status take_study(unpacker *self) {
    study *into = self->study;
    for (size_t left = take_length(self, sizeof(double)); left > 0 && !self->damaged; left--) {
        COE_TRY(take_run(self));
        guint last = into->runs->len - 1;
        require(self, last == 0 || g_strcmp0(study_run_at(into, last - 1)->name,
                                             study_run_at(into, last)->name) < 0);
    }
    const char *reference = take_text(self);
    for (guint i = 0; reference != NULL && i < into->runs->len; i++) {
        if (strcmp(study_run_at(into, i)->name, reference) == 0) {
            into->reference = study_run_at(into, i);
        }
    }
    take_groups(self);
    return COE_OK;
}

coe_status study_file_unpack(coe_call *call, study *into, const char *bytes, size_t length) {
    size_t magic = strlen(STUDY_FILE_MAGIC);
    if (length < magic + 2 * sizeof(uint64_t) || memcmp(bytes, STUDY_FILE_MAGIC, magic) != 0) {
        return coe_fail(call, "this is not a study that coelute wrote");
    }
    unpacker self = {call, into, bytes + magic, bytes + length - sizeof(uint64_t), false};
    size_t version = take_count(&self, SIZE_MAX);
    if (version != STUDY_FILE_VERSION) {
        return coe_fail(call,
                        "it has format version %zu, and this program reads version %d; use a "
                        "later coelute",
                        version, STUDY_FILE_VERSION);
    }
    uint64_t checksum = 0;
    memcpy(&checksum, self.end, sizeof checksum);
    require(&self, checksum == libdeflate_crc32(0, bytes, length - sizeof checksum));
    COE_TRY(coe_check_memory(call, (double)length, "use a machine with more memory"));
    COE_TRY(take_study(&self));
    require(&self, self.at == self.end);
    return self.damaged ? coe_fail(call, "the file is damaged or cut short") : COE_OK;
}

coe_status study_file_read(coe_call *call, study *self, const char *folder) {
    g_autofree char *path = g_build_filename(folder, STUDY_FILE_NAME, NULL);
    if (!g_file_test(path, G_FILE_TEST_IS_REGULAR)) {
        return call_misuse(
            call, "--extend needs the folder of a finished result, and there is no %s", path);
    }
    g_autoptr(GError) error = NULL;
    g_autoptr(GMappedFile) file = g_mapped_file_new(path, FALSE, &error);
    if (file == NULL) {
        return coe_fail(call, "%s", error->message);
    }
    coe_status status = study_file_unpack(call, self, g_mapped_file_get_contents(file),
                                          g_mapped_file_get_length(file));
    return status == COE_OK ? COE_OK : call_fail_at(call, path);
}
