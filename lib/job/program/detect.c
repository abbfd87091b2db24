#include "job/program/detect.h"

#include "base/text/number.h"
#include "core/gcode/block.h"
#include "job/stream/marks.h"

typedef enum { IN_COMMENT, STARTS_CODE, IN_CODE } sign_place;

typedef struct {
    sign_place place;
    pc_dialect_id dialect;
    const char *texts;
} dialect_sign;

/* The first row that matches anywhere wins. A macro's name ranks with the first row. */
static const dialect_sign SIGNS[] = {
    {IN_COMMENT, PC_KLIPPER, "FLAVOR:Klipper|flavor = klipper"},
    {IN_COMMENT, PC_REPRAP, "flavor = reprapfirmware|FLAVOR:RepRap (RepRap)"},
    {STARTS_CODE, PC_REPRAP, "M98 P\"|M563|M566|M568|M572 D|G1 H"},
    {IN_CODE, PC_LINUXCNC, "#<|endsub|endwhile|endrepeat"},
    {STARTS_CODE, PC_MARLIN,
     "M82|M83|M84|M104|M106|M107|M109|M117|M140|M190|M204|M3 I|M4 I|M5 I|M200 D"},
    {IN_COMMENT, PC_MARLIN,
     "FLAVOR:|Slic3r|PrusaSlicer|OrcaSlicer|SuperSlicer|Simplify3D|BambuStudio"},
    {IN_CODE, PC_LINUXCNC, "endif|G64P|G64 P|@|G41.1|G42.1"},
    {IN_CODE, PC_FANUC, "G65|GOTO|WHILE[|WHILE [|M97|]THEN|] THEN|,R|,C|#3000=|#3000 =|#3006="},
    {IN_COMMENT, PC_MACH3, "Mach3|Mach 3|Mach2"},
    {STARTS_CODE, PC_GRBL, "$"},
    {IN_COMMENT, PC_GRBL, "grbl"},
    {STARTS_CODE, PC_LINUXCNC, "M70|M72"}, /* a program number outranks this one */
};
static const dialect_sign BAMBU[] = {{IN_COMMENT, PC_MARLIN, "BambuStudio|= Bambu Lab"},
                                     {STARTS_CODE, PC_MARLIN, "M620|M1002"}};
enum { NO_SIGN = PC_COUNT(SIGNS), WEAKEST_SIGN = NO_SIGN - 1 };
enum { MIN_TURRET_CODE = 100, PROGRAM_NUMBER_DIGITS = 4 };

static bool matches(const dialect_sign *sign, pc_span text)
{
    for (pc_span rest = pc_span_of(sign->texts); rest.at < rest.end;) {
        pc_span wanted = pc_take_field(&rest, '|');
        size_t length = pc_span_length(wanted);
        for (const char *at = text.at; (size_t)(text.end - at) >= length; at++) {
            bool found =
                pc_upper(*at) == pc_upper(*wanted.at) && strncasecmp(at, wanted.at, length) == 0;
            if (found && (at + length == text.end || !pc_is_digit(at[length]) ||
                          !pc_is_digit(wanted.end[-1])))
                return true;
            if (sign->place == STARTS_CODE)
                break;
        }
    }
    return false;
}

static bool is_program_number(pc_span code)
{
    if (pc_span_length(code) <= PROGRAM_NUMBER_DIGITS ||
        (pc_upper(*code.at) != 'O' && *code.at != ':'))
        return false;
    while (++code.at < code.end)
        if (!pc_is_digit(*code.at))
            return false;
    return true;
}

/* Most lines are plain moves, which no sign can match. */
static bool is_plain_move(pc_span code)
{
    return pc_span_length(code) > 2 && code.at[0] == 'G' && code.at[1] == '1' &&
           !memchr(code.at, '#', pc_span_length(code)) &&
           !memchr(code.at, ',', pc_span_length(code)) &&
           !memchr(code.at, 'H', pc_span_length(code));
}

/* The signs of a Fanuc lathe, whose G90, G98 and X mean other things than a mill's. */
typedef struct {
    bool is_other; /* M6 or G43, which a turret does not need; G7 or G8; or a job of joints */
    bool has_y, has_drilling;
    bool is_certain;    /* T0101, G50 S, or G28 U */
    bool is_likely;     /* G18, G96, G97, U or W */
    bool has_feed_mode; /* G98 or G99, unless there is a drilling cycle for them to belong to */
} lathe_signs;

/* T0103 is tool 1 with offset 3. Without the zero it may be any number, unless the two agree. */
static bool is_turret_code(const char *word, int number)
{
    return number > MIN_TURRET_CODE &&
           (word[1] == '0' || number / MIN_TURRET_CODE == number % MIN_TURRET_CODE);
}

static void scan_lathe_words(lathe_signs *signs, pc_span code)
{
    int last_g = -1;
    for (const char *at = code.at; at < code.end; at++) {
        double number = 0;
        char letter = pc_upper(*at);
        if (!pc_is_letter(letter) || (at > code.at && pc_is_letter(at[-1])))
            continue;
        const char *after = pc_scan_decimal(at + 1, code.end, &number);
        signs->has_y |= letter == 'Y' && (after || (at + 1 < code.end && !pc_is_letter(at[1])));
        int whole = after && number >= 0 && number < PC_LARGEST_VALUE && number == (int)number
                        ? (int)number
                        : -1;
        int g = letter == 'G' ? whole : -1;
        signs->is_other |= (letter == 'M' && whole == 6) || g == 43 || g == 7 || g == 8;
        signs->is_other |= letter == 'T' && last_g == 1; /* a turntable's angle */
        signs->has_drilling |= g >= 81 && g <= 89;
        signs->has_feed_mode |= g == 98 || g == 99;
        signs->is_likely |= g == 18 || g == 96 || g == 97 ||
                            (after && last_g != 4 && (letter == 'U' || letter == 'W'));
        signs->is_certain |= (letter == 'T' && is_turret_code(at, whole)) ||
                             (letter == 'S' && last_g == 50) || (letter == 'U' && last_g == 28);
        last_g = letter == 'G' ? g : last_g;
    }
}

static pc_span take_code(pc_span *text, pc_span *comment)
{
    pc_span code = {text->at, text->at};
    while (code.end < text->end && !strchr(";(\r\n", *code.end))
        code.end++;
    for (*comment = (pc_span){code.end, code.end};
         comment->end < text->end && *comment->end != '\r' && *comment->end != '\n';)
        comment->end++;
    text->at = comment->end + (comment->end < text->end);
    return pc_trim(code);
}

pc_detected pc_detect_dialect(pc_span text)
{
    size_t best = NO_SIGN;
    bool numbered = false;
    lathe_signs lathe = {0};
    pc_detected found = {0};
    text.end = text.at + PC_MIN(pc_span_length(text), PC_DETECT_BYTES);
    while (text.at < text.end) {
        pc_span comment, code = take_code(&text, &comment);
        if (pc_looks_like_macro(code.at, code.end))
            return (pc_detected){.dialect = PC_KLIPPER};
        numbered |= is_program_number(code);
        found.is_flattened |= pc_take_prefix(&(pc_span){comment.at, comment.end}, PC_PLAIN_NOTE);
        pc_span mark = comment;
        lathe.is_other |=
            pc_take_prefix(&mark, PC_MARK) && pc_marked_kinematics(pc_take_word(&mark));
        if (!lathe.is_other)
            scan_lathe_words(&lathe, code);
        if (is_plain_move(code))
            continue;
        for (size_t i = 0; i < best; i++)
            if (matches(&SIGNS[i], SIGNS[i].place == IN_COMMENT ? comment : code))
                best = i;
        found.is_bambu |= matches(&BAMBU[0], comment) || matches(&BAMBU[1], code);
    }
    if (numbered && best >= WEAKEST_SIGN)
        found.dialect = PC_FANUC;
    else
        found.dialect = best == NO_SIGN ? PC_ANY_DIALECT : SIGNS[best].dialect;
    /* A lathe with live tools has a Y too, so then it takes more to tell. */
    found.may_be_lathe =
        !lathe.is_other && (lathe.has_y ? lathe.is_certain && lathe.is_likely
                                        : lathe.is_certain || lathe.is_likely ||
                                              (lathe.has_feed_mode && !lathe.has_drilling));
    if (found.dialect == PC_ANY_DIALECT && found.may_be_lathe && lathe.is_certain)
        found.dialect = PC_FANUC;
    return found;
}

pc_dialect pc_choose_dialect(const pc_detected *detected, pc_dialect_id named)
{
    pc_dialect_id id = named ? named : detected->dialect;
    id = detected->is_flattened && (id == PC_FANUC || id == PC_FANUC_LATHE) ? PC_ANY_DIALECT : id;
    pc_dialect dialect =
        *pc_get_dialect(id == PC_FANUC && detected->may_be_lathe ? PC_FANUC_LATHE : id);
    dialect.traits |= id == PC_MARLIN && detected->is_bambu ? PC_VENDOR_ROUTINES : 0;
    return dialect;
}

/* The first kinematics whose two letters the line has, or 0. */
static int kinematics_of(const pc_block *block)
{
    for (int i = 0; i < PC_KINEMATICS_COUNT; i++) {
        const char *letters = PC_KINEMATICS[i]->letters;
        if (*letters && pc_has(block, letters[0]) && pc_has(block, letters[1]))
            return i;
    }
    return 0;
}

pc_joint_space pc_detect_joints(pc_span text)
{
    const pc_syntax syntax = {.dialect = pc_get_dialect(PC_ANY_DIALECT)};
    text.end = text.at + PC_MIN(pc_span_length(text), PC_DETECT_BYTES);
    while (text.at < text.end) {
        for (pc_span lines = pc_take_field(&text, '\n'); lines.at < lines.end;) {
            pc_span line = pc_take_field(&lines, '\r');
            pc_block block;
            if (!pc_parse_block(&syntax, line.at, line.end, &block, &(pc_fault){0}) ||
                !pc_code_in(&block, PC_GROUP_MOTION))
                continue;
            if (pc_has(&block, 'X') || pc_has(&block, 'Y'))
                return (pc_joint_space){0};
            pc_joint_space found = {kinematics_of(&block), .feed = PC_FEED_AXIS};
            memcpy(found.letters, PC_KINEMATICS[found.kinematics]->letters, sizeof found.letters);
            if (found.kinematics && block.code[PC_GROUP_MOTION]->op <= PC_OP_LINE)
                return found;
        }
    }
    return (pc_joint_space){0};
}

uint32_t pc_named_letters(pc_span text)
{
    uint32_t letters = 0;
    text.end = text.at + PC_MIN(pc_span_length(text), PC_DETECT_BYTES);
    while (text.at < text.end) {
        pc_span comment, code = take_code(&text, &comment);
        for (const char *at = code.at; at + 1 < code.end; at++) {
            if (!pc_is_letter(*at) || (letters & PC_BIT(pc_upper(*at))) ||
                (at > code.at && pc_is_letter(at[-1])))
                continue;
            pc_span value = pc_trim((pc_span){at + 1, code.end});
            if (value.at < value.end && (pc_is_digit(*value.at) || strchr("+-.#[", *value.at)))
                letters |= PC_BIT(pc_upper(*at));
        }
    }
    return letters;
}
