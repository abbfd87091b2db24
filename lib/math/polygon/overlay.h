/* The one operation behind every boolean and offset: from any rings to the region in which their
   winding numbers satisfy a rule. */
#ifndef PC_POLYGON_OVERLAY_H
#define PC_POLYGON_OVERLAY_H

#include "math/polygon/fixed.h"

/* a is the first operand's winding number, and b the second's. */
typedef enum {
    PC_A_NOT_B,    /* a != 0 and b = 0 */
    PC_A_AND_B,    /* a != 0 and b != 0 */
    PC_POSITIVE_A, /* a > 0 */
    PC_ODD_A,
} pc_overlay_rule;

typedef struct {
    pc_fixed_rings rings;
    size_t second_operand; /* its first ring, or SIZE_MAX */
    pc_overlay_rule rule;
    bool may_give_up; /* if there are many times as many crossings as edges */
} pc_overlay;

typedef enum { PC_RINGS_APART, PC_RINGS_MET, PC_GAVE_UP } pc_overlay_outcome;

/* Frees the rings. Unless it gives up, it replaces `result`: the largest island comes first, and
   each ring starts at the lowest of its leftmost points. */
pc_overlay_outcome pc_run_overlay(pc_overlay *overlay, pc_shape *result);

#endif
