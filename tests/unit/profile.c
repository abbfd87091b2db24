#include "base/text/intern.h"
#include "job/profile/keys.h"
#include "tests/unit/test.h"

/* The profile is copied into every layer, so it holds no text, which may be 4 KiB. */
TEST(profile_is_small)
{
    CHECK(sizeof(pc_profile) < 4096);
}

TEST(profile_texts_are_stored_once)
{
    char text[] = "G28";
    const char *first = pc_intern(text);
    text[2] = '9';
    CHECK(strcmp(first, "G28") == 0 && pc_intern("G28") == first && pc_intern(text) != first);
}

TEST(profile_scopes_name_keys_that_exist)
{
    for (const pc_key_scope *scope = PC_KEY_SCOPES; scope->section; scope++) {
        for (pc_span rest = pc_span_of(scope->prefixes); rest.at < rest.end;) {
            pc_span prefix = pc_take_field(&rest, '|');
            bool is_found = false;
            for (const pc_key *key = PC_KEYS; key->name; key++) {
                pc_span name = pc_span_of(key->name);
                is_found |= pc_take_prefix(&name, scope->section) &&
                            strncmp(name.at, prefix.at, pc_span_length(prefix)) == 0;
            }
            CHECK(is_found);
        }
    }
}
