/* Files, and the formats that go into them. A file that cannot be written ends the program. */
#ifndef SIMULATE_OUTPUT_H
#define SIMULATE_OUTPUT_H

#include "spectra.h"

#include <coelute/kit/print.h>

#include <libdeflate.h>
#include <nettle/sha1.h>
#include <stdio.h>

typedef struct sim_file {
    GString *text; /* append here */
    char *path;
    FILE *stream;
    size_t written;
    struct sha1_ctx hash;
    struct libdeflate_compressor *compressor; /* made on first use */
} sim_file;

/* Creates FOLDER/NAME.EXTENSION, and the folders that lead to it. */
sim_file sim_file_open(const char *folder, const char *name, const char *extension);
/* Writes the text out if there is much of it. */
void sim_file_drain(sim_file *file);
size_t sim_file_offset(const sim_file *file);
/* Appends the SHA-1 of everything so far. */
void sim_file_print_sha1(sim_file *file);
void sim_file_close(sim_file *file);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(sim_file, sim_file_close)

/* Which members of each signal an array holds. mzXML, which pairs them, is big-endian. */
typedef enum sim_array { SIM_MZ = 1, SIM_INTENSITY = 2, SIM_PAIRS = 3 } sim_array;
/* Returns the array in base64, for the caller to free, and its `length` before that step. */
char *sim_encode(sim_file *file, const sim_scan *scan, sim_array array, int bits, bool zlib,
                 size_t *length);

void sim_write_mzxml(const sim_run *run);
void sim_write_mzml(const sim_run *run);
void sim_write_csv(const sim_run *run);
void sim_write_featurexml(const sim_run *run);
/* Adds the run's trace to `traces`, as a GArray of doubles. */
void sim_add_trace(const sim_run *run, GPtrArray *traces);
void sim_write_traces(const sim_options *options, const char *heading, const GPtrArray *traces);

#endif
