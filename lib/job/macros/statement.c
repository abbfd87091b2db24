#include "job/macros/statement.h"

#include "base/text/number.h"

static const char *const O_WORDS[] = {"endsub", "sub",       "call",   "return",   "elseif",
                                      "else",   "endif",     "if",     "endwhile", "while",
                                      "do",     "endrepeat", "repeat", "break",    "continue"};

bool pc_same_label(const pc_name *a, const pc_name *b)
{
    return a->number == b->number && (a->number >= 0 || strcmp(a->text, b->text) == 0);
}

pc_name pc_number_label(double number)
{
    pc_name label = {.number = (int)pc_round(pc_clamp(number, 0, PC_LARGEST_VALUE))};
    pc_format_fixed(label.text, label.number, 0)[0] = '\0';
    return label;
}

static bool take_digits(pc_span *rest, double *number)
{
    const char *first = rest->at = pc_trim(*rest).at;
    for (*number = 0; rest->at < rest->end && pc_is_digit(*rest->at); rest->at++)
        *number = *number * 10 + (*rest->at - '0');
    return rest->at > first;
}

/* Up to the bracket that closes the first one. */
static pc_span take_brackets(pc_span *rest)
{
    *rest = pc_skip_comments(*rest);
    pc_span taken = {rest->at, rest->at};
    for (int depth = 0;
         rest->at < rest->end && (depth || (rest->at == taken.at && *rest->at == '['));) {
        depth += (*rest->at == '[') - (*rest->at == ']');
        taken.end = ++rest->at;
        *rest = depth ? pc_skip_comments(*rest) : *rest;
    }
    return taken;
}

/* "[#1 + 2]", "#1" or "#<name>" */
static pc_span take_computed_label(pc_span *rest)
{
    const char *first = rest->at;
    if (!pc_take_keyword(rest, "#"))
        return take_brackets(rest);
    if (!take_digits(rest, &(double){0}))
        pc_take_name(rest, &(pc_name){0});
    return (pc_span){first, rest->at};
}

/* LinuxCNC drops all blanks before it reads a line, so "end sub" is "endsub". */
static bool take_spaced_keyword(pc_span *rest, const char *word)
{
    pc_span ahead = pc_skip_comments(*rest);
    for (; *word; word++, ahead.at++) {
        while (ahead.at < ahead.end && pc_is_blank(*ahead.at))
            ahead.at++;
        if (ahead.at == ahead.end || pc_upper(*ahead.at) != pc_upper(*word))
            return false;
    }
    *rest = ahead;
    return true;
}

bool pc_is_only_comments(pc_span text)
{
    text = pc_skip_comments(text);
    return text.at == text.end || *text.at == ';';
}

pc_span pc_statement_tail(const pc_statement *statement)
{
    const uint32_t has_condition = 1U << PC_IF | 1U << PC_ELSEIF | 1U << PC_WHILE | 1U << PC_REPEAT;
    pc_span rest = statement->rest;
    if (statement->tail.at)
        return statement->tail;
    if ((has_condition >> statement->keyword & 1) && !pc_span_length(take_brackets(&rest)))
        return (pc_span){rest.end, rest.end}; /* a bare operand, whose end only its reader finds */
    if (statement->keyword == PC_RETURN || statement->keyword == PC_ENDSUB)
        take_brackets(&rest);
    while (statement->keyword == PC_CALL && pc_span_length(take_brackets(&rest)))
        continue;
    return rest;
}

static void read_o_word(pc_span rest, pc_statement *statement)
{
    double number = 0;
    bool is_numbered = take_digits(&rest, &number);
    if (is_numbered)
        statement->label = pc_number_label(number);
    else if (!pc_take_name(&rest, &statement->label))
        statement->computed_label = take_computed_label(&rest);
    if (!is_numbered && !statement->label.text[0] &&
        statement->computed_label.at == statement->computed_label.end)
        return;
    for (size_t i = 0; i < PC_COUNT(O_WORDS); i++) {
        if (take_spaced_keyword(&rest, O_WORDS[i])) {
            statement->keyword = (pc_keyword)i;
            statement->rest = rest;
            return;
        }
    }
    rest = pc_trim(rest);
    bool has_word =
        pc_span_length(rest) > 1 && pc_is_letter(rest.at[0]) && pc_is_letter(rest.at[1]);
    bool names_program =
        is_numbered ? !has_word : statement->label.text[0] && pc_is_only_comments(rest);
    statement->keyword = names_program ? PC_PROGRAM_NUMBER : PC_BAD_STATEMENT;
}

/* Fanuc's loops have labels of their own, which no O-word can spell. */
static void read_loop_label(pc_span rest, pc_keyword keyword, pc_statement *statement)
{
    double number = 0;
    statement->keyword = take_digits(&rest, &number) ? keyword : PC_BAD_STATEMENT;
    statement->tail = rest;
    statement->label = (pc_name){.number = -1};
    memcpy(statement->label.text, "DO", 2);
    pc_format_fixed(statement->label.text + 2, number, 0)[0] = '\0';
}

static bool starts_with(pc_span *rest, const char *word, const char *followers)
{
    pc_span ahead = *rest;
    if (!pc_take_prefix(&ahead, word))
        return false;
    ahead = pc_trim(ahead);
    if (ahead.at == ahead.end || !*ahead.at || !strchr(followers, *ahead.at))
        return false;
    *rest = ahead;
    return true;
}

static void read_fanuc(pc_span rest, pc_statement *statement)
{
    static const char ALWAYS[] = "1";
    if (starts_with(&rest, "IF", "[")) {
        statement->keyword = PC_FANUC_IF;
    } else if (starts_with(&rest, "GOTO", "0123456789#[")) {
        statement->keyword = PC_GOTO;
    } else if (starts_with(&rest, "END", "123456789")) {
        read_loop_label(rest, PC_ENDWHILE, statement);
    } else if (starts_with(&rest, "DO", "123456789")) {
        read_loop_label(rest, PC_WHILE, statement);
        rest = pc_span_of(ALWAYS);
    } else if (starts_with(&rest, "WHILE", "[")) {
        pc_span condition = take_brackets(&rest);
        read_loop_label(pc_take_keyword(&rest, "DO") ? rest : pc_span_of(""), PC_WHILE, statement);
        rest = condition;
    }
    statement->rest = rest;
}

void pc_read_statement(pc_span text, pc_statement *statement)
{
    statement->keyword = PC_NO_STATEMENT;
    statement->line_label = -1;
    if (text.at == text.end || *text.at == 'G' ? pc_span_length(text) < 2 || pc_is_digit(text.at[1])
                                               : *text.at == 'X' || *text.at == ';')
        return;
    statement->label = (pc_name){.number = -1};
    statement->computed_label = statement->tail = (pc_span){0};
    pc_take_keyword(&text, "/");
    if (pc_take_keyword(&text, "N"))
        take_digits(&text, &statement->line_label);
    text = pc_skip_comments(text);
    if (pc_take_prefix(&text, "O") || pc_take_prefix(&text, ":"))
        read_o_word(text, statement);
    else
        read_fanuc(text, statement);
}

bool pc_has_return_code(pc_span text)
{
    double number = 0;
    while (text.at < text.end && *text.at != ';') {
        char letter = pc_upper(*text.at++);
        if (letter == '(')
            pc_take_field(&text, ')');
        if (letter == 'M' && take_digits(&text, &number) && number == 99)
            return true;
    }
    return false;
}
