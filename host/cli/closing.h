/* The short table that ends an alignment: how each run fared. */
#ifndef HOST_CLOSING_H
#define HOST_CLOSING_H

#include "engine/study.h"

void closing_print(GString *out, const study *self);

#endif
