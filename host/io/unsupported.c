#include "io/unsupported.h"

#include <glib.h>
#include <stdbool.h>
#include <string.h>

static const char vendor[] = "this is an instrument vendor's format; convert it to mzML first, "
                             "with ProteoWizard: msconvert FILE --mzML";
static const char workbook[] = "this is a workbook; convert it by saving the sheet as CSV";
static const char archive[] = "this is an archive, and only gzip is read directly; unpack it first";

static const struct {
    const char *extension;
    const char *advice;
} by_name[] = {
    {".raw", vendor},    {".d", vendor},     {".wiff", vendor},   {".wiff2", vendor},
    {".scan", vendor},   {".lcd", vendor},   {".qgd", vendor},    {".baf", vendor},
    {".tdf", vendor},    {".yep", vendor},   {".xlsx", workbook}, {".xlsm", workbook},
    {".xlsb", workbook}, {".xls", workbook}, {".ods", workbook},  {".numbers", workbook},
};

static const struct {
    const char *magic;
    size_t length;
    const char *advice;
} by_content[] = {
    {"\x01\xa1\x46\0i\0n\0n\0", 10, vendor}, /* Thermo: "Finnigan" in UTF-16 */
    {"\xd0\xcf\x11\xe0", 4, workbook},
    {"PK\x03\x04", 4, archive},
    {"BZh9", 4, archive},
    {"\xfd\x37zXZ", 5, archive},
    {"\x28\xb5\x2f\xfd", 4, archive},
    {"7z\xbc\xaf", 4, archive},
};

const char *unsupported_advice(const char *path, const uint8_t *head, size_t length) {
    g_autofree char *name = g_path_get_basename(path);
    const char *extension = strrchr(name, '.');
    for (size_t i = 0; extension != NULL && i < G_N_ELEMENTS(by_name); i++) {
        if (g_ascii_strcasecmp(extension, by_name[i].extension) == 0) {
            return by_name[i].advice;
        }
    }
    for (size_t i = 0; head != NULL && i < G_N_ELEMENTS(by_content); i++) {
        if (length >= by_content[i].length &&
            memcmp(head, by_content[i].magic, by_content[i].length) == 0) {
            bool sheet = by_content[i].advice == archive && memmem(head, length, "xl/work", 7);
            return sheet ? workbook : by_content[i].advice;
        }
    }
    return NULL;
}
