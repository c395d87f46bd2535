/* Checking the header of a classic netCDF file (CDF-1, 2 and 5). libnetcdf trusts the counts in
 * it, and reads zeros where a truncated file's data should be. */
#ifndef COELUTE_NETCDF_CLASSIC_H
#define COELUTE_NETCDF_CLASSIC_H

#include <coelute/plugin.h>

bool classic_has_magic(const uint8_t *bytes, size_t length);

/* Fails unless the header is sound and all that it declares lies within `length`. Sets `*extent`
 * to where that ends, with its padding. */
COE_MUST_USE coe_status classic_check(coe_call *call, const uint8_t *bytes, size_t length,
                                      size_t *extent);

#endif
