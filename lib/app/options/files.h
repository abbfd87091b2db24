/* Registers every file of a command line before the first is opened, so that no output can
   overwrite an input or another output. */
#ifndef PC_OPTIONS_FILES_H
#define PC_OPTIONS_FILES_H

#include "app/options/options.h"

/* Under --in-place, this makes the operand the output. */
bool pc_claim_command_line(const pc_command *command, pc_arguments *arguments, const void *settings,
                           pc_report *report);
/* Only those that the tool's own options name. */
bool pc_claim_option_files(const pc_arguments *arguments, pc_report *report);

#endif
