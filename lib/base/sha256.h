/* SHA-256, as in FIPS 180-4. A page's Content-Security-Policy names its scripts by it. */
#ifndef PC_BASE_SHA256_H
#define PC_BASE_SHA256_H

#include "base/common.h"

enum { PC_SHA256_BYTES = 32 };

void pc_sha256(const void *bytes, size_t count, uint8_t digest[PC_SHA256_BYTES]);

#endif
