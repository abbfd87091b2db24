/* A stream of outlines in, a program out. */
#ifndef PC_PATH_PATH_H
#define PC_PATH_PATH_H

#include "base/text/output.h"
#include "job/profile/profile.h"

/* `path` NULL is standard input. */
bool pc_plan_paths(const char *path, const pc_recipe *recipe, int threads, pc_output *output,
                   pc_report *report);

#endif
