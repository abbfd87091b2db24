/* Arithmetic by recursive descent. A value of NAN stands for any failure. */
#include "job/profile/placeholders.h"

#include <math.h>

#include "job/profile/keys.h"

enum { DEEPEST_BRACKETS = 16, DECIMALS = 4 };

/* The names that PrusaSlicer, OrcaSlicer and Cura have for our keys. */
static const struct {
    const char *key, *names;
} ALIASES[] = {
    {"nozzle_temp_c", "first_layer_temperature|temperature|nozzle_temperature_initial_layer|"
                      "nozzle_temperature|material_print_temperature_layer_0|"
                      "material_print_temperature"},
    {"bed_temp_c",
     "first_layer_bed_temperature|bed_temperature|bed_temperature_initial_layer_single|"
     "material_bed_temperature_layer_0|material_bed_temperature"},
    {"layer_height_mm", "layer_height|first_layer_height"},
    {"filament.diameter_mm", "filament_diameter|material_diameter"},
    {"x.max_mm", "machine_width"},
    {"y.max_mm", "machine_depth"},
    {"z.max_mm", "max_print_height|machine_height"},
    {"top_z_mm", "max_layer_z"},
};

typedef struct {
    pc_placeholders *values;
    pc_span rest;
    pc_span unknown; /* the first name that has no value */
    int depth;
} formula;

/* NULL if it is none. */
static const char *key_of_alias(pc_span name)
{
    for (size_t i = 0; i < PC_COUNT(ALIASES); i++)
        if (pc_find_choice(ALIASES[i].names, name) >= 0)
            return ALIASES[i].key;
    return NULL;
}

static double value_of(pc_placeholders *values, pc_span name)
{
    const char *alias = key_of_alias(name);
    name = alias ? pc_span_of(alias) : name;
    if (pc_span_is(name, "top_z_mm"))
        return values->top_z_mm;
    const pc_key *key = pc_find_key(name, (pc_place){0}, &(pc_report){pc_ignore_diagnostic, NULL});
    if (!key || (key->kind != PC_KEY_REAL && key->kind != PC_KEY_WHOLE))
        return NAN;
    const void *field = (const char *)values->profile + key->offset;
    values->names_nozzle_temp |= field == &values->profile->process.filament.nozzle_temp_c;
    values->names_bed_temp |= field == &values->profile->process.filament.bed_temp_c;
    return key->kind == PC_KEY_REAL ? *(const double *)field : *(const int *)field;
}

static bool take(formula *text, const char *symbol)
{
    text->rest = pc_trim(text->rest);
    return pc_take_prefix(&text->rest, symbol);
}

static pc_span take_token(pc_span *rest)
{
    pc_span token = {rest->at, rest->at};
    while (token.end < rest->end && (pc_is_letter(*token.end) || pc_is_digit(*token.end) ||
                                     *token.end == '_' || *token.end == '.'))
        token.end++;
    rest->at = token.end;
    return token;
}

static double read_sum(formula *text);

static double read_choice(formula *text, bool is_least)
{
    double a = read_sum(text), b = take(text, ",") ? read_sum(text) : NAN;
    return !take(text, ")") || isnan(a) || isnan(b) ? NAN : is_least ? fmin(a, b) : fmax(a, b);
}

static double read_operand(formula *text)
{
    double value = NAN;
    if (take(text, "(")) {
        value = read_sum(text);
        return take(text, ")") ? value : NAN;
    }
    pc_span token = take_token(&text->rest);
    if (token.at == token.end || !pc_is_letter(*token.at))
        return pc_parse_real(token, &value) ? value : NAN;
    if (pc_find_choice("min|max", token) >= 0 && take(text, "("))
        return read_choice(text, pc_span_is(token, "min"));
    /* There is one extruder. */
    if (!take(text, "[0]") && !take(text, "[initial_extruder]"))
        take(text, "[initial_tool]");
    value = value_of(text->values, token);
    text->unknown = isnan(value) && !text->unknown.at ? token : text->unknown;
    return value;
}

static double read_signed(formula *text)
{
    return take(text, "-") ? -read_operand(text) : read_operand(text);
}

static double read_product(formula *text)
{
    for (double value = read_signed(text);;) {
        if (take(text, "*"))
            value *= read_signed(text);
        else if (take(text, "/"))
            value /= read_signed(text);
        else
            return value;
    }
}

static double read_sum(formula *text)
{
    if (text->depth == DEEPEST_BRACKETS)
        return NAN;
    text->depth++;
    double value = read_product(text);
    for (bool adds; (adds = take(text, "+")) || take(text, "-");)
        value += adds ? read_product(text) : -read_product(text);
    text->depth--;
    return value;
}

static bool refuse(const formula *text, pc_span whole)
{
    const pc_placeholders *values = text->values;
    if (values->report && text->unknown.at && !pc_span_is(text->unknown, "if"))
        pc_say(values->report, PC_ERROR, values->place, "placeholder",
               "%s has '%.*s', but '%.*s' has no value there; a placeholder is a key that holds a "
               "number, such as {nozzle_temp_c}, or in end_code {top_z_mm}",
               values->key, PC_QUOTE(whole), PC_QUOTE(text->unknown));
    else if (values->report)
        pc_say(values->report, PC_ERROR, values->place, "placeholder",
               "%s has '%.*s', which cannot be worked out; a placeholder may have + - * /, "
               "brackets, min(a, b) and max(a, b), and no conditions",
               values->key, PC_QUOTE(whole));
    return false;
}

/* RepRapFirmware works out braces itself. Its names have dots, as in {move.axes[0].max}. */
static bool is_for_controller(const formula *text)
{
    int dialect = text->values->profile->machine.dialect;
    return dialect == PC_REPRAP ||
           (dialect == PC_ANY_DIALECT && text->unknown.at && pc_span_has(text->unknown, "."));
}

/* As PrusaSlicer writes one in brackets. What a controller has there is a number or a formula. */
static bool is_name(pc_span inside)
{
    pc_span token = take_token(&inside);
    return token.at < token.end && pc_is_letter(*token.at) && inside.at == inside.end;
}

/* `rest` starts with a bracket or a brace. Takes the placeholder, or else that one character. */
static bool fill_one(pc_placeholders *values, pc_span *rest, bool is_text, pc_buffer *out)
{
    bool is_brace = *rest->at == '{';
    const char *close = memchr(rest->at, is_brace ? '}' : ']', pc_span_length(*rest));
    pc_span inside = {rest->at + 1, close ? close : rest->end};
    formula text = {values, inside, {0}, 0};
    bool is_placeholder = is_brace || is_name(inside);
    double value = close && is_placeholder ? read_sum(&text) : NAN;
    if (fabs(value) < PC_LARGEST_VALUE && pc_span_length(pc_trim(text.rest)) == 0) {
        pc_put_number(out, "", value, DECIMALS);
        rest->at = inside.end + 1;
        return true;
    }
    pc_span whole = {rest->at, close ? close + 1 : rest->end};
    pc_put_bytes(out, rest->at++, 1);
    return is_text || !is_placeholder || is_for_controller(&text) || refuse(&text, whole);
}

bool pc_fill_placeholders(pc_placeholders *values, pc_span line, pc_buffer *out)
{
    pc_span words = line;
    bool is_message = pc_find_choice("M117|M118", pc_take_word(&words)) >= 0, is_comment = false,
         is_quoted = false;
    values->names_nozzle_temp = values->names_bed_temp = false;
    while (line.at < line.end) {
        is_comment |= !is_quoted && (*line.at == ';' || *line.at == '(');
        is_quoted ^= *line.at == '"';
        if (*line.at != '{' && *line.at != '[')
            pc_put_bytes(out, line.at++, 1);
        else if (!fill_one(values, &line, is_message || is_comment || is_quoted, out))
            return false;
    }
    return true;
}
