#include "engine/study_file.h"

#include "engine/engine.h"
#include "pipeline/sheet.h"

#include <libdeflate.h>
#include <string.h>

/* Each peak is in at most one group, and a group's runs ascend, so that none comes twice. */
static void check_groups(unpacker *self, const study *into) {
    g_autofree size_t *first_peak = g_new0(size_t, into->runs->len + 1);
    for (guint i = 0; i < into->runs->len; i++) {
        const run_data *peaks = study_run_at(into, i)->kept[COE_PEAKS];
        first_peak[i + 1] = first_peak[i] + (peaks != NULL ? peaks->run.count : 0);
    }
    g_autofree bool *seen = g_new0(bool, first_peak[into->runs->len] + 1);
    for (guint number = 0; number < into->earlier_ends->len && !self->damaged; number++) {
        coe_group group = group_at(into->earlier_members, into->earlier_ends, number);
        for (size_t i = 0; i < group.count && !self->damaged; i++) {
            coe_member member = group.members[i];
            require(self, member.run < into->runs->len &&
                              (i == 0 || group.members[i - 1].run < member.run) &&
                              !(member.probability < 0 || member.probability > 1));
            size_t peak = self->damaged ? 0 : first_peak[member.run] + member.peak;
            require(self, self->damaged || (peak < first_peak[member.run + 1] && !seen[peak]));
            seen[self->damaged ? 0 : peak] = true;
        }
    }
}

static void take_groups(unpacker *self, study *into) {
    const char *reference = take_text(self);
    for (guint i = 0; reference != NULL && i < into->runs->len; i++) {
        if (strcmp(study_run_at(into, i)->name, reference) == 0) {
            into->reference = study_run_at(into, i);
        }
    }
    g_array_unref(into->earlier_members);
    into->earlier_members = take_array(self, sizeof(coe_member));
    size_t start = 0;
    for (size_t left = take_length(self, sizeof(uint64_t)); left > 0 && !self->damaged; left--) {
        size_t end = take_count(self, into->earlier_members->len);
        require(self, end > start);
        g_array_append_val(into->earlier_ends, end);
        start = end;
    }
    require(self, start == into->earlier_members->len);
    check_groups(self, into);
}

static coe_status take_version_1(coe_call *call, unpacker *self, study *into) {
    for (size_t left = take_length(self, sizeof(double)); left > 0 && !self->damaged; left--) {
        COE_TRY(take_run(call, self, into));
    }
    take_groups(self, into);
    return COE_OK;
}

static coe_status take_version_2(coe_call *call, unpacker *self, study *into) {
    bool grouped = false;
    while (self->at < self->end && !self->damaged) {
        const char *tag = NULL;
        unpacker section = take_section(self, &tag);
        if (strcmp(tag, "run") == 0) {
            COE_TRY(take_run(call, &section, into));
        } else if (strcmp(tag, "groups") == 0) {
            require(&section, !grouped);
            take_groups(&section, into);
            grouped = true;
        } else if (into->runs->len > 0) {
            COE_TRY(take_run_section(call, &section, tag, study_run_at(into, into->runs->len - 1)));
        }
        require(self, !section.damaged);
    }
    require(self, grouped);
    return COE_OK;
}

/* Later batches only add runs, members and groups, so taking those away gives the study as it was.
 */
static void go_back_to(study *self, guint revision) {
    g_autofree uint32_t *moved_to = g_new(uint32_t, self->runs->len + 1);
    guint count = self->runs->len;
    for (guint i = 0, kept = 0; i < count; i++) {
        bool stays = study_run_at(self, kept)->revision <= revision;
        moved_to[i] = stays ? kept++ : UINT32_MAX;
        if (!stays) {
            self->reference = self->reference != study_run_at(self, kept) ? self->reference : NULL;
            g_ptr_array_remove_index(self->runs, kept);
        }
    }
    coe_member *members = (coe_member *)(void *)self->earlier_members->data;
    size_t *ends = (size_t *)(void *)self->earlier_ends->data;
    size_t member_count = 0;
    guint group_count = 0;
    for (size_t number = 0, i = 0; number < self->earlier_ends->len; number++) {
        size_t start = member_count;
        for (; i < ends[number]; i++) {
            coe_member member = members[i];
            member.run = moved_to[member.run];
            members[member_count] = member;
            member_count += member.run != UINT32_MAX;
        }
        if (member_count > start) {
            ends[group_count++] = member_count;
        }
    }
    g_array_set_size(self->earlier_members, (guint)member_count);
    g_array_set_size(self->earlier_ends, group_count);
}

static coe_status choose_revision(coe_call *call, study *self) {
    guint latest = 1;
    for (guint i = 0; i < self->runs->len; i++) {
        latest = MAX(latest, study_run_at(self, i)->revision);
    }
    guint wanted = self->plan->extend_revision != 0 ? self->plan->extend_revision : latest;
    if (wanted > latest) {
        return call_misuse(call, "extend-revision is %u, but this study's latest is %u", wanted,
                           latest);
    }
    if (wanted < latest) {
        go_back_to(self, wanted);
    }
    self->revision = self->earlier_revision = wanted;
    return COE_OK;
}

/* What lies between the version and the checksum; damaged if the file does not start as it must. */
static unpacker open_content(const char *bytes, size_t length, size_t *version) {
    size_t magic = strlen(STUDY_FILE_MAGIC);
    if (length < magic + 2 * sizeof(uint64_t) || memcmp(bytes, STUDY_FILE_MAGIC, magic) != 0) {
        return (unpacker){NULL, NULL, true};
    }
    unpacker self = {bytes + magic, bytes + length - sizeof(uint64_t), false};
    *version = take_count(&self, SIZE_MAX);
    return self;
}

coe_status study_file_unpack(coe_call *call, study *into, const char *bytes, size_t length) {
    size_t version = 0;
    unpacker self = open_content(bytes, length, &version);
    if (self.damaged) {
        return coe_fail(call, "this is not a study that coelute wrote");
    }
    if (version < 1 || version > STUDY_FILE_VERSION) {
        return coe_fail(call,
                        "it has format version %zu, and this program reads versions 1 to %d; use a "
                        "later coelute",
                        version, STUDY_FILE_VERSION);
    }
    uint64_t checksum = 0;
    memcpy(&checksum, self.end, sizeof checksum);
    require(&self, checksum == libdeflate_crc32(0, bytes, length - sizeof checksum));
    COE_TRY(coe_check_memory(call, (double)length, "use a machine with more memory"));
    COE_TRY(version == 1 ? take_version_1(call, &self, into) : take_version_2(call, &self, into));
    require(&self, self.at == self.end && into->runs->len > 0);
    return self.damaged ? coe_fail(call, "the file is damaged or cut short")
                        : choose_revision(call, into);
}

/* Version 1 does not say where its raw files were, but the summary beside it does. */
static void recall_raw_files(study *self, const char *folder) {
    g_autofree char *path = g_build_filename(folder, SUMMARY_NAME, NULL);
    g_autoptr(pipeline) listed = NULL;
    g_autoptr(sheet_index) index = NULL;
    for (guint i = 0; i < self->runs->len; i++) {
        study_run *run = study_run_at(self, i);
        if (run->raw.state != RAW_MISSING || run->raw.path != NULL) {
            continue;
        }
        if (listed == NULL) {
            listed = pipeline_new(NULL);
            sheet_recall(listed, path);
            index = sheet_index_new(listed->sheet);
        }
        const pipeline_input *row = sheet_find(index, run->name, run->name);
        run->raw.path = row != NULL ? g_strdup(row->absolute) : NULL;
        run->raw.tally.count = run->tally.count;
    }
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
    if (study_file_unpack(call, self, g_mapped_file_get_contents(file),
                          g_mapped_file_get_length(file)) != COE_OK) {
        return call_fail_at(call, path);
    }
    recall_raw_files(self, folder);
    return COE_OK;
}

static void take_assignment(unpacker *self, GPtrArray *list, const char *place) {
    const char *name = take_name(self);
    const char *value = take_text(self);
    if (value != NULL) {
        assignments_add(list, name, value, place, NULL);
    }
}

/* Version 1 has them only in the pipeline.yaml beside it, where estimates are marked. */
static void recall_settings(const char *folder, pipeline *earlier) {
    g_autofree char *path = g_build_filename(folder, PIPELINE_YAML_NAME, NULL);
    g_auto(host_call) trial = call_new(NULL);
    if (pipeline_load(&trial.api, earlier, path) != COE_OK) {
        g_ptr_array_set_size(earlier->steps, 0);
    }
}

void study_file_read_settings(const char *folder, pipeline *earlier) {
    g_autofree char *path = g_build_filename(folder, STUDY_FILE_NAME, NULL);
    g_autoptr(GMappedFile) file =
        g_file_test(path, G_FILE_TEST_IS_REGULAR) ? g_mapped_file_new(path, FALSE, NULL) : NULL;
    if (file == NULL) {
        return;
    }
    size_t version = 0;
    unpacker self =
        open_content(g_mapped_file_get_contents(file), g_mapped_file_get_length(file), &version);
    if (version == 1) {
        recall_settings(folder, earlier);
    }
    for (const char *tag = ""; version == 2 && !self.damaged && strcmp(tag, "run") != 0;) {
        unpacker section = take_section(&self, &tag);
        if (strcmp(tag, "reader") == 0) {
            take_assignment(&section, earlier->readers, path);
        } else if (strcmp(tag, "fit-on") == 0) {
            earlier->fit_on = (int)take_count(&section, COE_ROLE_STANDARD);
        } else if (strcmp(tag, "step") == 0) {
            pipeline_step *step = pipeline_add_step(earlier, take_name(&section), path);
            step->when = (step_timing)take_count(&section, WHEN_POSSIBLE);
            for (size_t left = take_length(&section, 1); left > 0 && !section.damaged; left--) {
                take_assignment(&section, step->with, path);
            }
        }
    }
}
