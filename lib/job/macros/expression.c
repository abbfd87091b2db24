/* Expressions, by precedence climbing. Angles are in degrees. */
#include <math.h>

#include "base/text/number.h"
#include "job/macros/parameters.h"

#define EQUAL_WITHIN 1e-6
#define LARGEST_BITS 9e15
enum { LARGEST_NUMBER = 99999, LAST_LINUXCNC_PARAMETER = 5601 };

/* Longer spellings stand before their prefixes. */
static const char *const OPERATOR_NAMES[] = {"**", "*",  "/",  "MOD", "+",   "-",  "EQ",  "NE",
                                             "GT", "GE", "LT", "LE",  "AND", "OR", "XOR", NULL};
typedef enum {
    POWER,
    TIMES,
    OVER,
    MODULO,
    PLUS,
    MINUS,
    EQ,
    NE,
    GT,
    GE,
    LT,
    LE,
    AND,
    OR,
    XOR,
    OPERATORS
} operator_id;
static const int PRECEDENCE[OPERATORS] = {5, 4, 4, 4, 3, 3, 2, 2, 2, 2, 2, 2, 1, 1, 1};

static const char *const FUNCTION_NAMES[] = {"ABS",    "ACOS", "ASIN", "ATAN", "COS",
                                             "EXISTS", "EXP",  "FIX",  "FUP",  "LN",
                                             "ROUND",  "SIN",  "SQRT", "TAN",  NULL};
typedef enum {
    ABS,
    ACOS,
    ASIN,
    ATAN,
    COS,
    EXISTS,
    EXP,
    FIX,
    FUP,
    LN,
    ROUND,
    SIN,
    SQRT,
    TAN,
    FUNCTIONS
} function_id;

typedef struct {
    pc_values *values;
    pc_span *rest;
    int depth;
    bool is_fanuc;
} reader;

static bool read_operand(reader *in, double *value);

pc_span pc_skip_comments(pc_span text)
{
    for (int depth = 0; text.at < text.end && (depth || *text.at == '(' || pc_is_blank(*text.at));
         text.at++)
        depth += (*text.at == '(') - (*text.at == ')');
    return text;
}

bool pc_take_keyword(pc_span *rest, const char *word)
{
    pc_span ahead = pc_skip_comments(*rest);
    if (!pc_take_prefix(&ahead, word))
        return false;
    rest->at = ahead.at;
    return true;
}

static int take_one_of(pc_span *rest, const char *const *names)
{
    pc_span ahead = pc_skip_comments(*rest);
    char first = (char)(ahead.at < ahead.end ? pc_upper(*ahead.at) : ']');
    for (int i = 0; first != ']' && names[i]; i++) {
        if (first == *names[i] && pc_take_prefix(&ahead, names[i])) {
            *rest = ahead;
            return i;
        }
    }
    return -1;
}

bool pc_take_name(pc_span *rest, pc_name *name)
{
    *name = (pc_name){.number = -1};
    pc_span ahead = *rest;
    if (!pc_take_keyword(&ahead, "<"))
        return false;
    size_t length = 0;
    for (; ahead.at < ahead.end && *ahead.at != '>' && length + 1 < PC_NAME_LETTERS; ahead.at++)
        if (!pc_is_blank(*ahead.at))
            name->text[length++] =
                (char)(pc_is_letter(*ahead.at) ? *ahead.at | ('a' ^ 'A') : *ahead.at);
    if (!length || !pc_take_prefix(&ahead, ">"))
        return false;
    *rest = ahead;
    return true;
}

static bool expect(reader *in, const char *mark)
{
    return pc_take_keyword(in->rest, mark) ||
           pc_refuse_value(in->values, "this expression lacks a '%s'", mark);
}

static double as_number(double value)
{
    return value == PC_VACANT ? 0 : value;
}

/* A parameter whose number is not known gets the largest, which is the controller's. */
static bool read_name(reader *in, pc_name *name)
{
    if (pc_take_name(in->rest, name))
        return true;
    if (pc_take_keyword(in->rest, "<"))
        return pc_refuse_value(in->values, "a name needs from 1 to %d letters and a '>'",
                               PC_NAME_LETTERS - 1);
    double number = 0;
    if (!read_operand(in, &number))
        return false;
    number = isnan(number) ? LARGEST_NUMBER : as_number(number);
    if (number < 0 || number > LARGEST_NUMBER || fabs(number - round(number)) > 1e-4)
        return pc_refuse_value(in->values, "there is no parameter #%g", number);
    name->number = (int)lround(number);
    return true;
}

static double apply_logic(const reader *in, operator_id op, double a, double b)
{
    int64_t x = in->is_fanuc ? (int64_t)pc_clamp(a, -LARGEST_BITS, LARGEST_BITS) : a != 0,
            y = in->is_fanuc ? (int64_t)pc_clamp(b, -LARGEST_BITS, LARGEST_BITS) : b != 0;
    return (double)(op == AND ? x & y : op == OR ? x | y : x ^ y);
}

static double apply(const reader *in, operator_id op, double a, double b)
{
    bool equal = fabs(as_number(a) - as_number(b)) < EQUAL_WITHIN;
    /* To Fanuc, a vacant parameter equals only another. */
    if (op == EQ || op == NE)
        return (equal && (a == PC_VACANT) == (b == PC_VACANT)) == (op == EQ);
    a = as_number(a);
    b = as_number(b);
    in->values->was_rounded |= equal && (op == GE ? a < b : op == LE && a > b);
    switch (op) {
    case POWER:
        return pow(a, b);
    case TIMES:
        return a * b;
    case OVER:
        return a / b;
    case MODULO:
        return fmod(a, b) + (fmod(a, b) < 0 && !in->is_fanuc ? fabs(b) : 0);
    case PLUS:
        return a + b;
    case MINUS:
        return a - b;
    case GT:
    case GE:
        return a > b || (op == GE && equal);
    case LT:
    case LE:
        return a < b || (op == LE && equal);
    default:
        return apply_logic(in, op, a, b);
    }
}

static bool check_finite(const reader *in, double value, const char *name)
{
    return isfinite(value) ||
           pc_refuse_value(in->values,
                           "'%s' has no value here: it divides by zero or is out of range", name);
}

static bool read_binary(reader *in, int least_precedence, double *value)
{
    if (!read_operand(in, value))
        return false;
    for (;;) {
        pc_span before = *in->rest;
        int op = take_one_of(in->rest, OPERATOR_NAMES);
        if (op < 0 || PRECEDENCE[op] < least_precedence) {
            *in->rest = before;
            return true;
        }
        double right = 0;
        if (!read_binary(in, PRECEDENCE[op] + 1, &right))
            return false;
        bool is_unknown = isnan(*value) || isnan(right);
        *value = is_unknown ? (double)NAN : apply(in, (operator_id)op, *value, right);
        if (!is_unknown && !check_finite(in, *value, OPERATOR_NAMES[op]))
            return false;
    }
}

static bool read_bracketed(reader *in, double *value)
{
    return expect(in, "[") && read_binary(in, 0, value) && expect(in, "]");
}

static double call(const reader *in, function_id function, double x, double second)
{
    double angle = 0;
    switch (function) {
    case ABS:
        return fabs(x);
    case COS:
        return cos(x * PC_RAD_PER_DEG);
    case SIN:
        return sin(x * PC_RAD_PER_DEG);
    case TAN:
        return tan(x * PC_RAD_PER_DEG);
    case EXP:
        return exp(x);
    case LN:
        return log(x);
    case SQRT:
        return sqrt(x);
    case ROUND:
        return round(x);
    case FIX:
        return in->is_fanuc ? trunc(x) : floor(x);
    case FUP:
        return in->is_fanuc && x < 0 ? floor(x) : ceil(x);
    default:
        angle = function == ATAN ? atan2(x, second) : function == ASIN ? asin(x) : acos(x);
        return angle / PC_RAD_PER_DEG + (in->is_fanuc && function == ATAN && angle < 0 ? 360 : 0);
    }
}

static bool read_function(reader *in, function_id function, double *value)
{
    pc_name name;
    double second = 1;
    if (function == EXISTS) {
        bool ok = expect(in, "[") && expect(in, "#") && read_name(in, &name) && expect(in, "]");
        *value = ok && name.number != 0 && name.number <= LAST_LINUXCNC_PARAMETER &&
                 pc_get_value(in->values, &name, &second);
        return ok;
    }
    if (!read_bracketed(in, value))
        return false;
    pc_span ahead = *in->rest;
    if (function == ATAN && pc_take_keyword(&ahead, "/") && pc_take_keyword(&ahead, "[") &&
        !(expect(in, "/") && read_bracketed(in, &second)))
        return false;
    bool is_unknown = isnan(*value) || isnan(second);
    *value = is_unknown ? (double)NAN : call(in, function, as_number(*value), as_number(second));
    return is_unknown || check_finite(in, *value, FUNCTION_NAMES[function]);
}

static bool read_parameter(reader *in, double *value)
{
    pc_name name;
    if (!read_name(in, &name))
        return false;
    /* A global name may be the controller's, and is then merely unknown. */
    if (!pc_get_value(in->values, &name, value) && !isnan(*value))
        return pc_refuse_value(in->values, "#<%s> has no value yet; set it first", name.text);
    *value = in->is_fanuc ? *value : as_number(*value);
    return true;
}

static bool read_nested(reader *in, double *value)
{
    pc_span *rest = in->rest;
    *rest = pc_skip_comments(*rest);
    const char *after = pc_scan_decimal(rest->at, rest->end, value);
    if (after) {
        rest->at = after;
        return isfinite(*value) || pc_refuse_value(in->values, "this number is too large");
    }
    if (pc_take_prefix(rest, "#"))
        return read_parameter(in, value);
    if (rest->at < rest->end && *rest->at == '[')
        return read_bracketed(in, value);
    bool negates = pc_take_prefix(rest, "-");
    if (negates || pc_take_prefix(rest, "+")) {
        bool ok = read_operand(in, value);
        *value = negates && *value != PC_VACANT ? -*value : *value;
        return ok;
    }
    int function = take_one_of(rest, FUNCTION_NAMES);
    return function >= 0
               ? read_function(in, (function_id)function, value)
               : pc_refuse_value(in->values,
                                 "a number, a parameter or a function is missing before '%.*s'",
                                 PC_QUOTE(*rest));
}

static bool read_operand(reader *in, double *value)
{
    *value = 0;
    in->values->operands_read++;
    bool ok =
        ++in->depth <= PC_DEEPEST_EXPRESSION
            ? read_nested(in, value)
            : pc_refuse_value(in->values, "the nesting of this expression is over the limit of %d",
                              PC_DEEPEST_EXPRESSION);
    in->depth--;
    return ok;
}

static reader start_reader(pc_values *values, pc_span *rest)
{
    return (reader){values, rest, 0, values->interp->syntax.dialect->traits & PC_FANUC_MACROS};
}

bool pc_take_operand(pc_values *values, pc_span *rest, double *value)
{
    reader in = start_reader(values, rest);
    return read_operand(&in, value);
}

bool pc_take_assignment(pc_values *values, pc_span *rest)
{
    reader in = start_reader(values, rest);
    pc_parameter entry = {0};
    if (!expect(&in, "#") || !read_name(&in, &entry.name) || !expect(&in, "=") ||
        !read_binary(&in, 0, &entry.value))
        return false;
    PC_PUSH(&values->pending, entry);
    return entry.name.number != 0 || pc_refuse_value(values, "#0 cannot be set");
}
