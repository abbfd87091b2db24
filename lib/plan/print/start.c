/* How a print begins and ends. A heater that the user's start code sets is left to that code, and
   only made sure of afterwards. */
#include "job/profile/placeholders.h"
#include "job/stream/marks.h"
#include "plan/print/print.h"

#define FINAL_LIFT_MM 5
#define STANDBY_C 170 /* if the profile does not say where extruding starts */

typedef struct {
    bool is_own;     /* the start code sets it */
    bool is_awaited; /* at its last setting */
    double last_c;   /* NAN if only a macro knows */
} heater_use;

typedef struct {
    heater_use heaters[PC_HEATERS];
    bool extrudes_early; /* before the code has set the nozzle */
    bool ever_waits;     /* for the nozzle, on any line */
    double tool;         /* the last that the code has chosen */
    double standby_c, nozzle_c;
} start_heating;

static const pc_post_code HEAT[PC_HEATERS] = {PC_POST_HEAT_NOZZLE, PC_POST_HEAT_BED},
                          AWAIT[PC_HEATERS] = {PC_POST_AWAIT_NOZZLE, PC_POST_AWAIT_BED};

static void set(pc_buffer *out, pc_post_code code, double value)
{
    pc_post_value(out, code, 'S', value, 0);
}

/* The number after the first of these letters that the line has, or NAN. */
static double word_of(pc_span words, const char *letters)
{
    for (const char *at = words.at; at < words.end; at++) {
        pc_span number = {at + 1, at + 1};
        while (number.end < words.end && *number.end && strchr("+-.0123456789", *number.end))
            number.end++;
        double value = 0;
        if (*at && strchr(letters, pc_upper(*at)) && pc_parse_real(number, &value))
            return value;
    }
    return NAN;
}

static bool is_code(pc_span words, pc_post_code code)
{
    return pc_take_prefix(&words, pc_spelling(code)) &&
           (words.at == words.end || !pc_is_digit(*words.at));
}

static pc_span words_of(pc_span line)
{
    return pc_trim(pc_take_field(&line, ';'));
}

static bool is_macro(pc_span words)
{
    return pc_span_length(words) > 1 && (pc_is_letter(words.at[1]) || words.at[1] == '_');
}

static void read_heating(start_heating *heating, pc_span words, const pc_placeholders *named)
{
    double tool = is_macro(words) ? NAN : word_of(words, "T");
    if (!isnan(tool) && pc_upper(*words.at) == 'T')
        heating->tool = tool;
    for (int i = 0; i < PC_HEATERS; i++) {
        bool waits = is_code(words, AWAIT[i]), is_bed = i == PC_HEATER_BED;
        double temp_c = waits || is_code(words, HEAT[i]) ? word_of(words, "SR") : NAN;
        heater_use *use = &heating->heaters[i];
        if (is_macro(words) && (is_bed ? named->names_bed_temp : named->names_nozzle_temp))
            *use = (heater_use){true, false, NAN};
        else if (!isnan(temp_c) && (is_bed || isnan(tool) || tool == heating->tool))
            *use = (heater_use){use->is_own || temp_c > 0, waits, temp_c};
    }
}

/* What the heater must still be brought to; 0 if nothing. A nozzle that is left too cool to extrude
   was on standby, for probing. */
static double still_wanted_c(const heater_use *use, double profile_c, double standby_c)
{
    if (!use->is_own && !(use->last_c <= standby_c))
        return 0;
    return !(use->last_c > standby_c) ? profile_c : use->is_awaited ? 0 : use->last_c;
}

/* Puts a wait before a line that would extrude cold. A macro may purge too, if the code has turned
   the heat up before it and has no wait of its own. */
static void heat_for_purge(start_heating *heating, pc_span words, const pc_placeholders *named,
                           pc_buffer *out)
{
    heater_use *nozzle = &heating->heaters[PC_HEATER_NOZZLE];
    bool purges = is_macro(words) ? !heating->ever_waits && !named->names_nozzle_temp &&
                                        nozzle->last_c > heating->standby_c
                                  : word_of(words, "E") > 0 && (is_code(words, PC_POST_LINE) ||
                                                                is_code(words, PC_POST_RAPID));
    double wanted_c = still_wanted_c(nozzle, heating->nozzle_c, heating->standby_c);
    if (purges && wanted_c > 0) {
        set(out, PC_POST_AWAIT_NOZZLE, wanted_c);
        *nozzle = (heater_use){true, true, wanted_c};
    }
    heating->extrudes_early |= purges && !nozzle->is_own;
}

/* `values` needs no profile yet, and `heating` may be NULL. */
static bool fill_code(const pc_layer_settings *settings, const char *code, pc_placeholders values,
                      pc_buffer *out, start_heating *heating)
{
    pc_profile profile = {settings->machine, settings->process, .origin = ""};
    values.profile = &profile;
    pc_buffer line = {0};
    bool ok = true;
    for (pc_span rest = pc_span_of(code); ok && rest.at < rest.end; line.count = 0) {
        ok = pc_fill_placeholders(&values, pc_take_field(&rest, '\n'), &line);
        pc_put(&line, "\n");
        pc_span words = words_of((pc_span){line.at, line.at + line.count - 1});
        if (heating) {
            heat_for_purge(heating, words, &values, out);
            read_heating(heating, words, &values);
        }
        pc_put_bytes(out, line.at, line.count);
    }
    PC_FREE(&line);
    return ok;
}

static start_heating before_start_code(const pc_layer_settings *settings)
{
    double least_c = settings->machine.min_extrude_temp_c;
    start_heating heating = {{{.last_c = NAN}, {.last_c = NAN}},
                             .standby_c = isnan(least_c) ? STANDBY_C : least_c,
                             .nozzle_c = settings->process.filament.nozzle_temp_c};
    for (pc_span rest = pc_span_of(settings->process.start_code); rest.at < rest.end;)
        heating.ever_waits |= is_code(words_of(pc_take_field(&rest, '\n')), PC_POST_AWAIT_NOZZLE);
    return heating;
}

static void warn_if_overridden(const char *heater, double left_c, double profile_c, pc_place place,
                               pc_report *report)
{
    if (fabs(left_c - profile_c) >= 1)
        pc_warn(report, place, "start-code",
                "start_code leaves the %s at %g C for the whole print, and %s_temp_c is %g; "
                "make its last setting S{%s_temp_c}",
                heater, left_c, heater, profile_c, heater);
}

bool pc_check_print_code(const pc_layer_settings *settings, pc_place place, pc_report *report)
{
    pc_buffer text = {0};
    start_heating heating = before_start_code(settings);
    bool ok =
        fill_code(settings, settings->process.start_code,
                  (pc_placeholders){NULL, NAN, "start_code", place, .report = report}, &text,
                  &heating) &&
        fill_code(settings, settings->process.end_code,
                  (pc_placeholders){NULL, 1, "end_code", place, .report = report}, &text, NULL);
    PC_FREE(&text);
    double nozzle_c = heating.heaters[PC_HEATER_NOZZLE].last_c;
    if (ok && nozzle_c > heating.standby_c)
        warn_if_overridden("nozzle", nozzle_c, heating.nozzle_c, place, report);
    if (ok)
        warn_if_overridden("bed", heating.heaters[PC_HEATER_BED].last_c,
                           settings->process.filament.bed_temp_c, place, report);
    return ok;
}

static void heat_and_wait(pc_buffer *out, const double temps_c[PC_HEATERS])
{
    for (int n = 0; n < 2 * PC_HEATERS; n++) {
        int i = n % 2 ? PC_HEATER_NOZZLE : PC_HEATER_BED;
        if (temps_c[i] > 0)
            set(out, (n < PC_HEATERS ? HEAT : AWAIT)[i], temps_c[i]);
    }
}

void pc_begin_print(pc_writer *writer)
{
    const pc_filament *filament = &pc_process_of(writer)->filament;
    start_heating heating = before_start_code(writer->settings);
    const heater_use *nozzle = &heating.heaters[PC_HEATER_NOZZLE],
                     *bed = &heating.heaters[PC_HEATER_BED];
    pc_buffer code = {0}, *out = writer->path.out;
    fill_code(writer->settings, pc_process_of(writer)->start_code,
              (pc_placeholders){.top_z_mm = NAN}, &code, &heating);

    pc_post_line(out, PC_POST_MM);
    pc_post_line(out, PC_POST_ABSOLUTE);
    heat_and_wait(out, (const double[]){
                           nozzle->is_own && !heating.extrudes_early ? 0 : filament->nozzle_temp_c,
                           bed->is_own ? 0 : filament->bed_temp_c});
    pc_put_bytes(out, code.at, code.count);
    heat_and_wait(
        out, (const double[]){still_wanted_c(nozzle, filament->nozzle_temp_c, heating.standby_c),
                              still_wanted_c(bed, filament->bed_temp_c, -1)});
    pc_post_line(out, PC_POST_ABSOLUTE);
    pc_post_line(out, PC_POST_RELATIVE_E);
    pc_post_line(out, PC_POST_NO_FAN);
    writer->fan_pct = 0;
    PC_FREE(&code);
}

void pc_end_print(pc_writer *writer)
{
    const pc_process *process = pc_process_of(writer);
    pc_set_retracted(writer, true);
    if (writer->settings->is_bent)
        pc_put(writer->path.out, PC_OWN_CODE_COMMENT "\n");
    double lifted_mm = writer->built_z_mm + FINAL_LIFT_MM, limit_mm = writer->settings->max_z_mm;
    pc_post_lift(&writer->path,
                 isnan(limit_mm) ? lifted_mm : fmin(lifted_mm, fmax(limit_mm, writer->built_z_mm)),
                 process->filament.travel_feed_mm_min);
    set(writer->path.out, PC_POST_HEAT_NOZZLE, 0);
    set(writer->path.out, PC_POST_HEAT_BED, 0);
    pc_post_line(writer->path.out, PC_POST_NO_FAN);
    fill_code(writer->settings, process->end_code,
              (pc_placeholders){.top_z_mm = writer->built_z_mm}, writer->path.out, NULL);
}
