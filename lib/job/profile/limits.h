/* The most that a profile's texts may hold. */
#ifndef PC_PROFILE_LIMITS_H
#define PC_PROFILE_LIMITS_H

enum { PC_CODE_BYTES = 4096, PC_NAME_BYTES = 1024 };

#endif
