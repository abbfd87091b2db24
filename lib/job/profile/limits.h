/* The size limits of a profile's texts and of its name. */
#ifndef PC_PROFILE_LIMITS_H
#define PC_PROFILE_LIMITS_H

enum { PC_CODE_BYTES = 4096, PC_NAME_BYTES = 1024 };

#endif
