/* Versions, the status type and the rules that hold for the whole ABI.
 *
 * Growth.    A struct whose first member is `size` only ever gains members at its end; whoever
 *            fills one in sets `size` to its sizeof. A struct without `size` is a record: it is
 *            stored in arrays and never changes. Enumerations only gain values.
 * Ownership. What the host passes to a callback is borrowed until that callback returns. What a
 *            plugin passes to the host is copied before the function returns. Exceptions say so.
 * Errors.    A callback that fails returns coe_fail(...), or passes on the status of the host
 *            function that failed. The host adds the step and the file to the message. Plugins
 *            never print, exit or start threads.
 * Text.      Strings are NUL-terminated UTF-8, except paths, which are the system's bytes.
 * Units.     Times are seconds and masses are m/z, both as doubles. NaN means "not known".
 */
#ifndef COELUTE_BASE_H
#define COELUTE_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A host loads modules of its own major version and of the same or an earlier minor version. */
#define COE_ABI_MAJOR 1
#define COE_ABI_MINOR 1

/* The minor version that a plugin needs, and with which its module is stamped. A plugin that wants
 * the functions of 1.1 defines it as 1 before it includes any of these headers. Any other sees only
 * those of 1.0, and so still loads into the oldest host, whichever headers it was built with. */
#ifndef COE_USES_MINOR
#define COE_USES_MINOR 0
#endif

#ifdef __cplusplus
#define COE_EXTERN extern "C"
#else
#define COE_EXTERN extern
#endif

#define COE_EXPORT __attribute__((visibility("default")))
#define COE_MUST_USE __attribute__((warn_unused_result))
#define COE_PRINTF(format_at, arguments_at) __attribute__((format(printf, format_at, arguments_at)))
#define COE_COUNT(array) (sizeof(array) / sizeof((array)[0]))

typedef enum coe_status { COE_OK = 0, COE_FAILED = 1 } coe_status;

/* Leaves the calling function if `expression` fails. */
#define COE_TRY(expression)                                                                        \
    do {                                                                                           \
        if ((expression) != COE_OK) {                                                              \
            return COE_FAILED;                                                                     \
        }                                                                                          \
    } while (0)

/* One invocation of a plugin's callback; see host.h. */
typedef struct coe_call coe_call;

#endif
