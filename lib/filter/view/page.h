/* The 3D page, for a program that serves it and adds to it. */
#ifndef PC_VIEW_PAGE_H
#define PC_VIEW_PAGE_H

#include "base/text/input.h"
#include "job/profile/spec.h"

/* Each may be NULL. They are the caller's own text, never a job's. The script runs after the
   page's, and may connect to the server that the page came from. */
typedef struct {
    const char *script, *style;
} pc_page_extras;

/* Appends the page of the program in `input`, or with NULL that of no job. There is always a page:
   false means that the program has a fault, which the page marks and the input's report has got.
   `spec` may be NULL. */
bool pc_write_page(pc_buffer *page, pc_input *input, const pc_profile_spec *spec,
                   const pc_page_extras *extras);
/* The Content-Security-Policy that such a page states, for an HTTP header. It allows the page's
   scripts and styles by their hashes, and no others. */
void pc_put_page_policy(pc_buffer *out, const pc_page_extras *extras);

#endif
