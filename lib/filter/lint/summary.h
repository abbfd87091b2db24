/* What the linter found, for a person and for a script. */
#ifndef PC_LINT_SUMMARY_H
#define PC_LINT_SUMMARY_H

#include "filter/lint/lint.h"

void pc_put_lint_summary(pc_buffer *out, const pc_linter *linter);
void pc_put_lint_json(pc_buffer *out, const pc_linter *linter);

#endif
