/* Overwrite protection: a register of the files that this process reads and writes, so that no
   output replaces an input or another output.

   Files are compared by device and inode, and one that does not exist yet by its folder and name,
   so links and spellings of a path make no difference. Devices and pipes are not checked. */
#ifndef PC_TEXT_CLAIMS_H
#define PC_TEXT_CLAIMS_H

#include "base/report.h"

typedef enum {
    PC_NO_FILE,
    PC_READS,
    PC_WRITES,
    PC_UPDATES,          /* read, and then written, under this one name */
    PC_REWRITES_PROFILE, /* written, and may be the profile that the tool was given */
} pc_file_use;

/* Outside these two every claim succeeds, as a program that links the library expects. */
void pc_begin_claims(void);
void pc_end_claims(void);

/* For a file that the command line names, before any is opened. A `path` of NULL or "-" is standard
   input or output. `role` names the use in a message, as "--log" does. */
bool pc_claim_file(const char *path, pc_file_use use, const char *role, pc_report *report);
/* For a file that is being opened, which may have been claimed under this name already. */
bool pc_claim_opened(const char *path, pc_file_use use, pc_report *report);
/* Says that this is the tool's profile, and not one that it extends. Call it before opening it. */
void pc_claim_own_profile(const char *path);
/* Whether a claim has been refused. No file may be written after that. */
bool pc_claims_clashed(void);

/* The inherited descriptor that an output such as "-" or "/dev/stderr" stands for, or -1. */
int pc_named_descriptor(const char *path);

#endif
