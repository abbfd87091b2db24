/* String interning: one immutable copy of each distinct text, which lasts as long as the process.
   A structure that points to such texts can be copied and dropped freely, on any thread. */
#ifndef PC_TEXT_INTERN_H
#define PC_TEXT_INTERN_H

/* Nothing is ever freed, so this is what bounds the memory that an endless input can take. */
enum { PC_MAX_INTERNED_BYTES = 8 << 20 };

/* NULL if the text is new and there is no room left for it. */
const char *pc_intern(const char *text);

#endif
