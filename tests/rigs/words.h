/* The little reading of G-code that the stand-ins share. */
#ifndef PC_TESTS_WORDS_H
#define PC_TESTS_WORDS_H

#include "base/text/buffer.h"

/* Takes a number off the text. As in firmware it has no exponent, so X1E2 is two words. */
bool take_decimal(const char **text, double *value);
/* These look for a capital letter anywhere in `words`. */
bool has_word(const char *words, char letter);
double word_or(const char *words, char letter, double otherwise);
/* A bit for each of X, Y and Z that is named, or for all if none is, as G28 takes them. */
unsigned axes_to_home(const char *words);
/* Whether `word` is in a list such as "G21 M107". */
bool is_among(const char *word, const char *list);
/* Removes the first bytes. */
void drop_bytes(pc_buffer *buffer, size_t count);

#endif
