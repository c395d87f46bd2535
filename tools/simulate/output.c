#include "output.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static void require(bool succeeded, const char *path) {
    if (!succeeded) {
        g_printerr("coelute-simulate: %s: %s\n", path, g_strerror(errno));
        _Exit(EXIT_FAILURE);
    }
}

sim_file sim_file_open(const char *folder, const char *name, const char *extension) {
    sim_file file = {.text = g_string_new(NULL)};
    file.path = g_strdup_printf("%s/%s.%s", folder, name, extension);
    g_autofree char *parent = g_path_get_dirname(file.path);
    require(g_mkdir_with_parents(parent, 0777) == 0, parent);
    file.stream = fopen(file.path, "wb");
    require(file.stream != NULL, file.path);
    sha1_init(&file.hash);
    return file;
}

static void flush(sim_file *file) {
    GString *text = file->text;
    sha1_update(&file->hash, text->len, (const uint8_t *)text->str);
    require(fwrite(text->str, 1, text->len, file->stream) == text->len, file->path);
    file->written += text->len;
    g_string_truncate(text, 0);
}

void sim_file_drain(sim_file *file) {
    if (file->text->len > 1 << 16) {
        flush(file);
    }
}

size_t sim_file_offset(const sim_file *file) { return file->written + file->text->len; }

void sim_file_print_sha1(sim_file *file) {
    uint8_t digest[SHA1_DIGEST_SIZE];
    flush(file);
    sha1_digest(&file->hash, sizeof digest, digest);
    for (size_t i = 0; i < sizeof digest; i++) {
        g_string_append_printf(file->text, "%02x", digest[i]);
    }
}

void sim_file_close(sim_file *file) {
    flush(file);
    require(fclose(file->stream) == 0, file->path);
    libdeflate_free_compressor(file->compressor);
    g_string_free(file->text, TRUE);
    g_free(file->path);
}

static uint8_t *pack(uint8_t *to, double value, int bits, bool big_endian) {
    if (bits == 64) {
        uint64_t word = 0;
        memcpy(&word, &value, sizeof word);
        word = big_endian ? GUINT64_TO_BE(word) : GUINT64_TO_LE(word);
        return mempcpy(to, &word, sizeof word);
    }
    float narrow = (float)value;
    uint32_t word = 0;
    memcpy(&word, &narrow, sizeof word);
    word = big_endian ? GUINT32_TO_BE(word) : GUINT32_TO_LE(word);
    return mempcpy(to, &word, sizeof word);
}

char *sim_encode(sim_file *file, const sim_scan *scan, sim_array array, int bits, bool zlib,
                 size_t *length) {
    g_autofree uint8_t *bytes = g_malloc(scan->count * sizeof(sim_signal) + 1);
    uint8_t *end = bytes;
    for (size_t i = 0; i < scan->count; i++) {
        if (array & SIM_MZ) {
            end = pack(end, scan->signals[i].mz, bits, array == SIM_PAIRS);
        }
        if (array & SIM_INTENSITY) {
            end = pack(end, (float)scan->signals[i].intensity, bits, array == SIM_PAIRS);
        }
    }
    *length = (size_t)(end - bytes);
    if (!zlib || *length == 0) {
        return g_base64_encode(bytes, *length);
    }
    if (file->compressor == NULL) {
        file->compressor = libdeflate_alloc_compressor(1);
        require(file->compressor != NULL, file->path);
    }
    size_t room = libdeflate_zlib_compress_bound(file->compressor, *length);
    g_autofree uint8_t *packed = g_malloc(room);
    *length = libdeflate_zlib_compress(file->compressor, bytes, *length, packed, room);
    return g_base64_encode(packed, *length);
}
