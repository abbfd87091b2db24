#include "machine/monitor/loop.h"

#include <math.h>
#include <stdio.h>

#include "machine/send/log.h"

double pc_value_in(const cJSON *sample, const char *key)
{
    double value = cJSON_GetNumberValue(cJSON_GetObjectItemCaseSensitive(sample, key));
    return fabs(value) <= PC_LARGEST_VALUE ? value : NAN;
}

void pc_set_reason(pc_answer *answer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(answer->reason, sizeof answer->reason, format, arguments);
    va_end(arguments);
}

static void put_answer(pc_buffer *out, const pc_answer *answer, long seen, double time_s)
{
    static const char *const settings[] = {"feed_pct", "flow_pct", "temp_c"}, *const orders[] = {
                                                                                  "hold", "resume",
                                                                                  "stop"};
    cJSON *root = cJSON_CreateObject();
    pc_json_add_number(root, "seen", (double)seen);
    for (int i = 0; i < 3; i++) {
        double value = (double[]){answer->feed_pct, answer->flow_pct, answer->temp_c}[i];
        if (!isnan(value))
            pc_json_add_number(root, settings[i], value);
        if ((bool[]){answer->holds, answer->resumes, answer->stops}[i])
            cJSON_AddTrueToObject(root, orders[i]);
    }
    if (answer->reason[0])
        pc_json_add_text(root, "reason", answer->reason);
    if (cJSON_GetArraySize(root) > 1)
        pc_json_add_number(root, "time_s", time_s);
    pc_put_json(out, root);
}

bool pc_run_loop(pc_loop_step *step, void *state, pc_input *input, pc_output *output)
{
    long seen = 0;
    for (pc_line line; pc_input_line(input, &line);) {
        if (!pc_span_length(pc_trim(line.text)))
            continue;
        cJSON *sample = cJSON_ParseWithLength(line.text.at, pc_span_length(line.text));
        double time_s = pc_value_in(sample, "time_s");
        pc_answer answer = {NAN, NAN, NAN,
                            .stops = isnan(time_s) ||
                                     pc_value_in(sample, "version") > PC_TELEMETRY_VERSION};
        if (answer.stops)
            pc_set_reason(&answer, "this is no telemetry that gwatch knows; run it under gsend "
                                   "--watch, or on a file of gsend --telemetry");
        else
            step(state, sample, &answer);
        cJSON_Delete(sample);
        put_answer(&output->text, &answer, ++seen, time_s);
        if (!pc_output_flush(output))
            return false;
        if (answer.stops)
            return pc_fail(input->report, pc_in_file(input->name, line.number), "stop", "%s",
                           answer.reason);
    }
    return !input->failed && (seen || pc_fail(input->report, pc_in_file(input->name, 0), "empty",
                                              "the input holds no telemetry"));
}
