#include "base/sort.h"

#include <string.h>

enum { SHORT_RUN = 16 };

static void sort_by_insertion(pc_keyed *items, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        pc_keyed moved = items[i];
        size_t to = i;
        for (; to > 0 && items[to - 1].key > moved.key; to--)
            items[to] = items[to - 1];
        items[to] = moved;
    }
}

/* The first run moves to `spare`. The loop has no branch on the keys, which would be mispredicted.
 */
static void merge_runs(pc_keyed *items, size_t first_count, size_t count, pc_keyed *spare)
{
    if (items[first_count - 1].key <= items[first_count].key)
        return;
    memcpy(spare, items, first_count * sizeof *items);
    const pc_keyed *left = spare, *left_end = spare + first_count, *right = items + first_count,
                   *right_end = items + count;
    while (left < left_end && right < right_end) {
        bool takes_right = right->key < left->key;
        *items++ = *(takes_right ? right : left);
        right += takes_right;
        left += !takes_right;
    }
    memcpy(items, left, (size_t)(left_end - left) * sizeof *items);
}

void pc_sort_keyed(pc_keyed_list *list)
{
    size_t count = list->count;
    for (size_t first = 0; first < count; first += SHORT_RUN)
        sort_by_insertion(list->at + first, PC_MIN(SHORT_RUN, count - first));
    if (count <= SHORT_RUN)
        return;
    pc_keyed_list spare = {0};
    PC_RESERVE(&spare, count);
    for (size_t run = SHORT_RUN; run < count; run *= 2)
        for (size_t first = 0; first + run < count; first += 2 * run)
            merge_runs(list->at + first, run, PC_MIN(2 * run, count - first), spare.at);
    PC_FREE(&spare);
}
