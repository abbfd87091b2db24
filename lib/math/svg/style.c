#include "math/svg/style.h"

#include "math/svg/values.h"

#define NAME(id, name) name,
static const char *const NAMES[] = {PC_SVG_INHERITED(NAME) PC_SVG_OWN(NAME)};
enum { OF_TAG = 1, OF_CLASS = 1 << 8, OF_ID = 1 << 16, MAX_SELECTOR_BYTES = 1000 };

const char *pc_svg_property_name(pc_svg_property property)
{
    return NAMES[property];
}

/* Returns whether any is of a property that matters. */
static bool declare(pc_svg_style *style, pc_span declarations, bool are_important)
{
    bool matters = false;
    while (declarations.at < declarations.end) {
        pc_span rest = pc_take_field(&declarations, ';'), name = pc_trim(pc_take_field(&rest, ':')),
                value = pc_trim(pc_take_field(&rest, '!'));
        for (int i = 0; i < PC_SVG_PROPERTIES; i++) {
            if (!pc_span_is(name, NAMES[i]) || value.at == value.end)
                continue;
            matters = true;
            if (pc_span_has(rest, "important") == are_important)
                style->of[i] = value;
        }
    }
    return matters;
}

/* Of a selector: a tag, or a name with its '.' or '#'. */
static pc_span take_part(pc_span *selector)
{
    const char *start = selector->at++;
    while (selector->at < selector->end && *selector->at != '.' && *selector->at != '#')
        selector->at++;
    return (pc_span){start, selector->at};
}

static bool add_rule(pc_svg_rules *rules, pc_span selector, pc_span declarations)
{
    pc_svg_rule rule = {.selector = selector, .declarations = declarations};
    for (const char *at = selector.at; at < selector.end; at++)
        if (strchr(" \t\r\n>+~[:\\@", *at))
            return false;
    if (selector.at == selector.end || pc_span_length(selector) > MAX_SELECTOR_BYTES)
        return false;
    while (selector.at < selector.end) {
        rule.key = take_part(&selector);
        char mark = *rule.key.at;
        rule.specificity += mark == '#' ? OF_ID : mark == '.' ? OF_CLASS : (mark != '*') * OF_TAG;
    }
    PC_PUSH(rules, rule);
    return true;
}

static int compare_spans(pc_span a, pc_span b)
{
    return pc_span_length(a) != pc_span_length(b) ? PC_ORDER(pc_span_length(a), pc_span_length(b))
                                                  : memcmp(a.at, b.at, pc_span_length(a));
}

static int by_key(const void *a, const void *b)
{
    return compare_spans(((const pc_svg_rule *)a)->key, ((const pc_svg_rule *)b)->key);
}

static int by_precedence(const void *first, const void *second)
{
    const pc_svg_rule *a = first, *b = second;
    return a->specificity != b->specificity ? PC_ORDER(a->specificity, b->specificity)
                                            : PC_ORDER(a->selector.at, b->selector.at);
}

static void blank_comments(pc_buffer *sheet)
{
    for (char *at = pc_buffer_text(sheet); (at = strstr(at, "/*"));) {
        const char *end = strstr(at + 2, "*/");
        size_t length = end ? (size_t)(end + 2 - at) : strlen(at);
        memset(at, ' ', length);
        at += length;
    }
}

/* Through the brace that closes it, past any that it holds. */
static pc_span take_block(pc_span *rest)
{
    pc_span block = *rest;
    for (int depth = 1; rest->at < rest->end; rest->at++) {
        depth += (*rest->at == '{') - (*rest->at == '}');
        if (depth == 0)
            return (pc_span){block.at, rest->at++};
    }
    return block;
}

void pc_read_style_sheet(pc_svg_document *document, pc_svg_rules *rules, const char *file,
                         pc_report *report)
{
    blank_comments(&document->style_sheet);
    bool has_warned = false;
    for (pc_span rest = pc_span_of(pc_buffer_text(&document->style_sheet)); rest.at < rest.end;) {
        pc_span selectors = pc_take_field(&rest, '{'), block = take_block(&rest);
        /* What stands before a semicolon is a statement, such as @import. */
        for (const char *at = selectors.at; at < selectors.end; at++)
            selectors.at = *at == ';' ? at + 1 : selectors.at;
        bool matters = declare(&(pc_svg_style){0}, block, false) || pc_span_has(block, "{");
        while (matters && selectors.at < selectors.end) {
            pc_span selector = pc_trim(pc_take_field(&selectors, ','));
            if (add_rule(rules, selector, block) || has_warned)
                continue;
            pc_warn(report, pc_in_file(file, document->style_line), "svg-style",
                    "the style rule '%.*s' is not applied, nor is any but those for a tag, classes "
                    "and an id; save the drawing with presentation attributes",
                    PC_QUOTE(selector));
            has_warned = true;
        }
    }
    PC_SORT(rules, by_key);
}

typedef struct {
    pc_span tag, id, classes;
} identity;

static bool has_class(pc_span classes, pc_span name)
{
    for (pc_span word; pc_span_length(word = pc_take_word(&classes));)
        if (compare_spans(word, name) == 0)
            return true;
    return false;
}

static bool matches(pc_span selector, const identity *who)
{
    while (selector.at < selector.end) {
        pc_span part = take_part(&selector), name = {part.at + 1, part.end};
        if (*part.at == '.'   ? !has_class(who->classes, name)
            : *part.at == '#' ? compare_spans(name, who->id) != 0
                              : *part.at != '*' && compare_spans(part, who->tag) != 0)
            return false;
    }
    return true;
}

typedef struct {
    const pc_svg_rules *all;
    identity who;
    pc_svg_rules found;
    pc_buffer key;
    double cost;
} search;

static void find_rules(search *work, const char *mark, pc_span name)
{
    const pc_svg_rules *all = work->all;
    work->key.count = 0;
    pc_put(&work->key, mark);
    pc_put_span(&work->key, name);
    pc_span key = pc_span_of(pc_buffer_text(&work->key));
    size_t low = 0;
    for (size_t high = all->count; low < high;) {
        size_t middle = (low + high) / 2;
        if (compare_spans(all->at[middle].key, key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < all->count && compare_spans(all->at[low].key, key) == 0 &&
           work->cost < PC_SVG_MAX_COST;
         low++) {
        const pc_svg_rule *rule = &all->at[low];
        work->cost +=
            (double)(pc_span_length(rule->selector) * (1 + pc_span_length(work->who.classes)) +
                     pc_span_length(rule->declarations));
        if (matches(rule->selector, &work->who))
            PC_PUSH(&work->found, *rule);
    }
}

static pc_span attribute_or_empty(const pc_svg_document *document, const pc_svg_element *element,
                                  const char *name)
{
    const char *value = pc_svg_attribute(document, element, name);
    return pc_span_of(value ? value : "");
}

static void apply_rules(pc_svg_style *style, search *work, pc_span own)
{
    if (work->all->count) {
        find_rules(work, "*", pc_span_of(""));
        find_rules(work, "", work->who.tag);
        find_rules(work, "#", work->who.id);
        for (pc_span rest = work->who.classes, word; pc_span_length(word = pc_take_word(&rest));)
            find_rules(work, ".", word);
        PC_SORT(&work->found, by_precedence);
    }
    for (int are_important = 0; are_important < 2; are_important++) {
        PC_EACH (rule, &work->found)
            declare(style, rule->declarations, are_important);
        declare(style, own, are_important);
    }
}

pc_svg_style pc_svg_style_of(const pc_svg_document *document, const pc_svg_rules *rules,
                             const pc_svg_element *element, const pc_svg_style *parent,
                             double *cost)
{
    pc_svg_style style = {0};
    for (int i = 0; i < PC_SVG_PROPERTIES; i++) {
        pc_span value = pc_trim(attribute_or_empty(document, element, NAMES[i]));
        style.of[i] = value.at < value.end ? value : (pc_span){0};
    }
    search work = {rules,
                   {pc_svg_name(document, element), attribute_or_empty(document, element, "id"),
                    attribute_or_empty(document, element, "class")},
                   .cost = *cost};
    apply_rules(&style, &work, attribute_or_empty(document, element, "style"));
    *cost = work.cost;
    PC_FREE(&work.found);
    PC_FREE(&work.key);
    for (int i = 0; i < PC_SVG_PROPERTIES; i++)
        if (style.of[i].at ? pc_span_is(style.of[i], "inherit") : i < PC_SVG_DISPLAY)
            style.of[i] = parent->of[i];
    return style;
}
