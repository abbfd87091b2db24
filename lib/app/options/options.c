#include "app/options/options.h"

#include <math.h>
#include <stdio.h>

#include "job/profile/keys.h"
#include "job/profile/load.h"

#define AT(field) offsetof(pc_arguments, field)
#define USAGE(parser, ...) pc_fail((parser)->report, (pc_place){0}, "usage", __VA_ARGS__)

const pc_option PC_COMMON_OPTIONS[] = {
    PC_OPTION_GROUP("For every tool"),
    {"output", "FILE", "write here, whole or not at all", PC_OPT_TEXT, AT(output), .letter = 'o'},
    {"profile", "NAME", "machine and process: a file, or waam, fdm, ender3, polar, mill and others",
     PC_OPT_TEXT, AT(profile), .letter = 'p', .choices = PC_BUILTIN_NAMES},
    {"set", "KEY=VALUE", "change one key of the profile; may be repeated", .kind = PC_OPT_KEY},
    {"show-profile", NULL, "print the profile with every key unless --brief, and exit", PC_OPT_FLAG,
     .offset = AT(show_profile)},
    {"brief", NULL,
     "of a profile that is written, only the keys that concern its process and machine",
     PC_OPT_FLAG, .offset = AT(brief)},
    {"completions", "SHELL", "print completions for bash, zsh or fish, and exit", PC_OPT_CHOICE,
     AT(completions), .choices = PC_SHELL_NAMES},
    {"help", NULL, "print this help, and exit", PC_OPT_FLAG, AT(help), .letter = 'h'},
    {"version", NULL, "print the version, and exit", PC_OPT_FLAG, .offset = AT(version)},
    {0},
};

typedef struct {
    const pc_command *command;
    void *settings;
    pc_arguments *arguments;
    pc_profile_spec flags; /* kept apart because flags beat --set, whatever their order */
    pc_report *report;
    char **next;
} option_parser;

static bool is_common(const pc_option *option)
{
    for (const pc_option *common = PC_COMMON_OPTIONS; common->name; common++)
        if (option == common)
            return true;
    return false;
}

const pc_option *pc_next_option(const pc_command *command, const pc_option *option)
{
    const pc_option *next = option ? option + 1 : command->options;
    if (!next->name && !is_common(option))
        next = PC_COMMON_OPTIONS;
    return next->name ? next + (next->kind == PC_OPT_HEADING) : NULL;
}

static bool add_setting(option_parser *parser, pc_profile_spec *spec, pc_span setting)
{
    pc_span value = setting;
    const pc_key *key =
        pc_find_key(pc_trim(pc_take_field(&value, '=')), (pc_place){0}, &(pc_report){0});
    return (!key || pc_check_key_comma(key, value, (pc_place){0}, parser->report)) &&
           pc_add_setting(spec, setting, (pc_place){0}, parser->report);
}

static bool store_key(option_parser *parser, const pc_option *option, const char *text)
{
    if (!option->key)
        return add_setting(parser, &parser->arguments->spec, pc_span_of(text));
    pc_buffer setting = {0};
    pc_put_format(&setting, "%s=%s", option->key, text);
    bool ok = add_setting(parser, &parser->flags, pc_span_of(pc_buffer_text(&setting)));
    PC_FREE(&setting);
    return ok;
}

static bool store_number(option_parser *parser, const pc_option *option, void *field,
                         const char *text)
{
    double number = 0;
    bool whole = option->kind == PC_OPT_WHOLE;
    char name[PC_NAME_BYTES];
    snprintf(name, sizeof name, "--%s", option->name);
    if (!pc_check_comma(pc_span_of(text), name, option->low, option->high, whole, (pc_place){0},
                        parser->report))
        return false;
    if (!pc_parse_real(pc_span_of(text), &number) || number < option->low ||
        number > option->high || (whole && number != floor(number)))
        return USAGE(parser, "--%s takes a %snumber from %g to %g, not '%.60s'", option->name,
                     whole ? "whole " : "", option->low, option->high, text);
    if (whole)
        *(int *)field = (int)number;
    else
        *(double *)field = number;
    return true;
}

/* Of a plain option that is repeated, only the last counts. */
static void note_file(pc_arguments *arguments, const pc_option *option, const char *path)
{
    PC_EACH (file, &arguments->files) {
        if (file->option == option && option->kind != PC_OPT_CUSTOM) {
            file->path = path;
            return;
        }
    }
    PC_PUSH(&arguments->files, {option, path});
}

static bool store(option_parser *parser, const pc_option *option, const char *text)
{
    void *field =
        (char *)(is_common(option) ? parser->arguments : parser->settings) + option->offset;
    PC_PUSH(&parser->arguments->given, option);
    if (!option->argument) {
        *(option->kind == PC_OPT_IN_PLACE ? &parser->arguments->in_place : (bool *)field) = true;
        return !text || USAGE(parser, "--%s takes no value", option->name);
    }
    if (!text && !*parser->next)
        return USAGE(parser, "--%s needs a value, %s", option->name, option->argument);
    text = text ? text : *parser->next++;
    if (option->file)
        note_file(parser->arguments, option, text);
    switch (option->kind) {
    case PC_OPT_TEXT:
        *(const char **)field = text;
        return *text || USAGE(parser, "--%s needs a value, %s", option->name, option->argument);
    case PC_OPT_CHOICE:
        *(int *)field = pc_find_choice(option->choices, pc_span_of(text));
        return *(int *)field >= 0 || USAGE(parser, "--%s takes one of %s, not '%.60s'",
                                           option->name, option->choices, text);
    case PC_OPT_KEY:
        return store_key(parser, option, text);
    case PC_OPT_CUSTOM:
        return option->parse(field, pc_span_of(text)) ||
               USAGE(parser, "--%s takes %s, not '%.60s'; see --help", option->name,
                     option->argument, text);
    default:
        return store_number(parser, option, field, text);
    }
}

/* Names are never abbreviated: a later option could make a script's abbreviation ambiguous. */
static bool read_long(option_parser *parser, const char *text)
{
    const char *equals = strchr(text, '=');
    pc_span name = {text, equals ? equals : text + strlen(text)};
    pc_suggestion suggestion = {.word = name};
    for (const pc_option *option = NULL; (option = pc_next_option(parser->command, option));) {
        if (pc_span_is(name, option->name))
            return store(parser, option, equals ? equals + 1 : NULL);
        pc_suggest(&suggestion, option->name, option->name);
    }
    if (suggestion.best)
        return USAGE(parser, "unknown option --%.*s; did you mean --%s?", PC_QUOTE(name),
                     suggestion.best);
    return USAGE(parser, "unknown option --%.*s; see --help", PC_QUOTE(name));
}

static bool read_letters(option_parser *parser, const char *text)
{
    for (; *text; text++) {
        const pc_option *option = NULL;
        while ((option = pc_next_option(parser->command, option)) && option->letter != *text)
            continue;
        if (!option)
            return USAGE(parser, "unknown option -%c; see --help", *text);
        if (option->argument)
            return store(parser, option, text[1] ? text + 1 : NULL);
        store(parser, option, NULL);
    }
    return true;
}

static bool read_all(option_parser *parser)
{
    pc_arguments *arguments = parser->arguments;
    bool only_operands = false;
    while (*parser->next) {
        const char *text = *parser->next++;
        if (only_operands || text[0] != '-' || !text[1])
            PC_PUSH(&arguments->operands, text);
        else if (strcmp(text, "--") == 0)
            only_operands = true;
        else if (!(text[1] == '-' ? read_long(parser, text + 2) : read_letters(parser, text + 1)))
            return false;
    }
    if (arguments->operands.count > parser->command->most_operands)
        return USAGE(parser, "'%.60s' is one argument too many; see --help",
                     arguments->operands.at[parser->command->most_operands]);
    if (arguments->profile && strlen(arguments->profile) >= PC_NAME_BYTES)
        return USAGE(parser, "a profile's name must be under %d bytes", PC_NAME_BYTES);
    snprintf(arguments->spec.name, PC_NAME_BYTES, "%s",
             arguments->profile ? arguments->profile : "");
    pc_put_bytes(&arguments->spec.settings, parser->flags.settings.at,
                 parser->flags.settings.count);
    return true;
}

bool pc_parse_arguments(const pc_command *command, int argc, char **argv, void *settings,
                        pc_arguments *arguments, pc_report *report)
{
    *arguments = (pc_arguments){.completions = -1};
    option_parser parser = {command, settings, arguments, .report = report,
                            .next = argv + (argc > 0)};
    bool ok = read_all(&parser);
    PC_FREE(&parser.flags.settings);
    return ok;
}

void pc_free_arguments(pc_arguments *arguments)
{
    PC_FREE(&arguments->operands);
    PC_FREE(&arguments->files);
    PC_FREE(&arguments->given);
    PC_FREE(&arguments->spec.settings);
}

bool pc_parse_pair(void *field, pc_span text)
{
    double *pair = field;
    return pc_parse_reals(text, ',', pair, 2) && fabs(pair[0]) < PC_LARGEST_VALUE &&
           fabs(pair[1]) < PC_LARGEST_VALUE;
}

bool pc_parse_range(void *field, pc_span text)
{
    double *range = field;
    bool single = !pc_span_has(text, ":");
    pc_span ends[2] = {pc_take_field(&text, ':')};
    ends[1] = single ? ends[0] : text;
    for (int i = 0; i < 2; i++)
        if ((single || ends[i].at < ends[i].end) &&
            (!pc_parse_real(ends[i], &range[i]) ||
             range[i] != floor(pc_clamp(range[i], 0, PC_LARGEST_VALUE))))
            return false;
    return range[0] <= range[1];
}

bool pc_parse_box(void *field, pc_span text)
{
    double corners[6], *box = field;
    bool ok = pc_parse_reals(text, ',', corners, 6);
    for (int axis = 0; ok && axis < 3; axis++) {
        box[axis] = PC_MIN(corners[axis], corners[3 + axis]);
        box[3 + axis] = PC_MAX(corners[axis], corners[3 + axis]);
        ok = box[axis] < box[3 + axis] && PC_MAX(-box[axis], box[3 + axis]) <= PC_LARGEST_VALUE;
    }
    return ok;
}
