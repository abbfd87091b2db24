/* Help and shell completions, made from a tool's option table. */
#include "app/options/options.h"

enum { HELP_COLUMN = 28 };

static void put_options(pc_buffer *out, const pc_option *options)
{
    for (const pc_option *option = options; option->name; option++) {
        if (option == options || option->kind == PC_OPT_HEADING)
            pc_put(out, "\n");
        if (option->kind == PC_OPT_HEADING) {
            pc_put_format(out, "%s:\n", option->help);
            continue;
        }
        size_t start = out->count;
        if (option->letter)
            pc_put_format(out, "  -%c, --%s", option->letter, option->name);
        else
            pc_put_format(out, "      --%s", option->name);
        if (option->argument)
            pc_put_format(out, " %s", option->argument);
        pc_put_format(out, "%*s%s\n", PC_MAX(1, HELP_COLUMN - (int)(out->count - start)), "",
                      option->help);
    }
}

void pc_put_help(pc_buffer *out, const pc_command *command)
{
    pc_put_format(out, "Usage: %s [options]%s%s\n%s\n", command->name,
                  *command->operands ? " " : "", command->operands, command->summary);
    put_options(out, command->options);
    put_options(out, PC_COMMON_OPTIONS);
    pc_put_format(out, "\nExample:\n  %s\n\nSee %s(1) and pipecam(7).\n", command->example,
                  command->name);
}

static void put_choices(pc_buffer *out, const char *choices)
{
    for (; *choices; choices++)
        pc_put_bytes(out, *choices == '|' ? " " : choices, 1);
}

static bool takes_file(const pc_option *option)
{
    return option->kind == PC_OPT_TEXT;
}

/* Help goes inside single quotes, and for zsh inside brackets too. */
static void put_plain_help(pc_buffer *out, const pc_option *option)
{
    for (const char *at = option->help; *at; at++)
        if (!strchr("'[]\\", *at))
            pc_put_bytes(out, at, 1);
}

static void put_bash(pc_buffer *out, const pc_command *command)
{
    pc_put_format(out,
                  "# shellcheck shell=bash\n_pipecam_%s() {\n    local words=\n    case $3 in\n",
                  command->name);
    const pc_option *option = NULL;
    while ((option = pc_next_option(command, option))) {
        if (!option->choices)
            continue;
        pc_put_format(out, option->letter ? "    --%s | -%c) words='" : "    --%s) words='",
                      option->name, option->letter);
        put_choices(out, option->choices);
        pc_put(out, "' ;;\n");
    }
    pc_put(out, "    esac\n    [[ $2 == -* ]] && words='");
    while ((option = pc_next_option(command, option)))
        pc_put_format(out, "%s--%s", PC_LAST(out) == '\'' ? "" : " ", option->name);
    pc_put_format(out,
                  "'\n    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$2\")\n}\n"
                  "complete -o default -F _pipecam_%s %s\n",
                  command->name, command->name);
}

static void put_zsh(pc_buffer *out, const pc_command *command)
{
    pc_put_format(out, "#compdef %s\n_arguments", command->name);
    for (const pc_option *option = NULL; (option = pc_next_option(command, option));) {
        if (option->letter)
            pc_put_format(out, " \\\n    '*'{-%c,--%s}'[", option->letter, option->name);
        else
            pc_put_format(out, " \\\n    '*--%s[", option->name);
        put_plain_help(out, option);
        pc_put(out, option->argument ? "]:value:" : "]");
        if (option->choices) {
            pc_put(out, takes_file(option) ? "{compadd " : "(");
            put_choices(out, option->choices);
            pc_put(out, takes_file(option) ? "; _files}" : ")");
        } else if (takes_file(option)) {
            pc_put(out, "_files");
        }
        pc_put(out, "'");
    }
    pc_put(out, command->most_operands ? " \\\n    '*:file:_files'\n" : "\n");
}

static void put_fish(pc_buffer *out, const pc_command *command)
{
    for (const pc_option *option = NULL; (option = pc_next_option(command, option));) {
        pc_put_format(out, "complete -c %s -l %s", command->name, option->name);
        if (option->letter)
            pc_put_format(out, " -s %c", option->letter);
        if (option->argument)
            pc_put(out, takes_file(option) ? " -r" : " -x");
        if (option->choices) {
            pc_put(out, " -a '");
            put_choices(out, option->choices);
            pc_put(out, "'");
        }
        pc_put(out, " -d '");
        put_plain_help(out, option);
        pc_put(out, "'\n");
    }
}

void pc_put_completions(pc_buffer *out, const pc_command *command, int shell)
{
    static void (*const writers[])(pc_buffer *, const pc_command *) = {put_bash, put_zsh, put_fish};
    writers[shell](out, command);
}
