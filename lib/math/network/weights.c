/* Weights as text: "pipecam weights VERSION NETWORK", the numbers, and "end". */
#include <math.h>

#include "math/network/network.h"

#define LARGEST_WEIGHT 1e6
enum { WEIGHTS_PER_LINE = 10, DECIMALS = 5 };

void pc_put_weights(pc_buffer *out, const pc_net *net)
{
    pc_put_format(out, "pipecam weights %d %s", PC_WEIGHTS_VERSION, net->spec->name);
    for (size_t i = 0; i < net->weights.count; i++)
        pc_put_number(out, i % WEIGHTS_PER_LINE ? " " : "\n", net->weights.at[i], DECIMALS);
    pc_put(out, "\nend\n");
}

#define refuse(input, ...)                                                                         \
    (!(input)->failed && pc_fail((input)->report, pc_in_file((input)->name, (input)->line_number), \
                                 "weights", __VA_ARGS__))

static bool read_heading(const pc_net_spec *spec, pc_input *input)
{
    pc_line line = {0};
    double version = 0;
    while (pc_input_line(input, &line) && !pc_span_length(pc_trim(line.text)))
        line = (pc_line){0};
    if (!line.text.at || !pc_span_is(pc_take_word(&line.text), "pipecam") ||
        !pc_span_is(pc_take_word(&line.text), "weights") ||
        !pc_parse_real(pc_take_word(&line.text), &version))
        return refuse(input, "this is not a weights file; model-fit %s writes them", spec->name);
    if (version != PC_WEIGHTS_VERSION)
        return refuse(input, "weights of version %g need a newer pipecam", version);
    pc_span name = pc_take_word(&line.text);
    return pc_span_is(name, spec->name) ||
           refuse(input, "these weights are for '%.*s'; model-fit %s writes the right ones",
                  PC_QUOTE(name), spec->name);
}

bool pc_read_weights(pc_net *net, const pc_net_spec *spec, pc_input *input)
{
    pc_make_net(net, spec, 0);
    if (!read_heading(spec, input))
        return false;
    size_t count = 0;
    for (pc_line line; pc_input_line(input, &line);) {
        for (pc_span word; word = pc_take_word(&line.text), word.at < word.end; count++) {
            if (count == net->weights.count || pc_span_is(word, "end"))
                return (count == net->weights.count && pc_span_is(word, "end")) ||
                       refuse(input, "the network needs %zu weights; is the file damaged?",
                              net->weights.count);
            if (!pc_parse_real(word, &net->weights.at[count]) ||
                fabs(net->weights.at[count]) > LARGEST_WEIGHT)
                return refuse(input, "'%.*s' is not a valid weight", PC_QUOTE(word));
        }
    }
    return refuse(input, "the file is cut short after %zu weights", count);
}

bool pc_choose_net(pc_net *net, const pc_net_spec *spec, const char *choice, const char *shipped,
                   pc_report *report)
{
    *net = (pc_net){0};
    if (choice && strcmp(choice, "none") == 0)
        return true;
    pc_input input;
    bool ok = true;
    if (!choice || strcmp(choice, "builtin") == 0)
        pc_input_from_bytes(&input, pc_span_of(shipped), "the built-in weights", report);
    else
        ok = pc_input_open(&input, choice, report);
    ok = ok && pc_read_weights(net, spec, &input);
    pc_input_close(&input);
    return ok;
}
