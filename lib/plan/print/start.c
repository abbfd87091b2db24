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
    bool extrudes_early; /* before the nozzle has been awaited */
    bool nozzle_was_hot;
    double standby_c;
} start_heating;

static const pc_post_code HEAT[PC_HEATERS] = {PC_POST_HEAT_NOZZLE, PC_POST_HEAT_BED},
                          AWAIT[PC_HEATERS] = {PC_POST_AWAIT_NOZZLE, PC_POST_AWAIT_BED};

static void set(pc_writer *writer, pc_post_code code, double value)
{
    pc_post_value(writer->path.out, code, 'S', value, 0);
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

static void read_heating(start_heating *heating, pc_span line, const pc_placeholders *named)
{
    pc_span words = pc_trim(pc_take_field(&line, ';'));
    bool is_macro = pc_span_length(words) > 1 && (pc_is_letter(words.at[1]) || words.at[1] == '_');
    for (int i = 0; i < PC_HEATERS; i++) {
        bool waits = is_code(words, AWAIT[i]);
        double temp_c = waits || is_code(words, HEAT[i]) ? word_of(words, "SR") : NAN;
        heater_use *use = &heating->heaters[i];
        if (is_macro && (i == PC_HEATER_BED ? named->names_bed_temp : named->names_nozzle_temp)) {
            *use = (heater_use){true, false, NAN};
            heating->nozzle_was_hot |= i == PC_HEATER_NOZZLE;
        } else if (!isnan(temp_c)) {
            *use = (heater_use){use->is_own || temp_c > 0, waits, temp_c};
            heating->nozzle_was_hot |=
                i == PC_HEATER_NOZZLE && waits && temp_c > heating->standby_c;
        }
    }
    heating->extrudes_early |= !heating->nozzle_was_hot && word_of(words, "E") > 0 &&
                               (is_code(words, PC_POST_LINE) || is_code(words, PC_POST_RAPID));
}

/* `values` needs no profile yet, and `heating` may be NULL. */
static bool fill_code(const pc_layer_settings *settings, const char *code, pc_placeholders values,
                      pc_buffer *out, start_heating *heating)
{
    pc_profile profile = {settings->machine, settings->process, .origin = ""};
    values.profile = &profile;
    for (pc_span rest = pc_span_of(code); rest.at < rest.end;) {
        size_t start = out->count;
        if (!pc_fill_placeholders(&values, pc_take_field(&rest, '\n'), out))
            return false;
        pc_put(out, "\n");
        if (heating)
            read_heating(heating, (pc_span){out->at + start, out->at + out->count - 1}, &values);
    }
    return true;
}

bool pc_check_print_code(const pc_layer_settings *settings, pc_place place, pc_report *report)
{
    pc_buffer text = {0};
    bool ok =
        fill_code(settings, settings->process.start_code,
                  (pc_placeholders){NULL, NAN, "start_code", place, .report = report}, &text,
                  NULL) &&
        fill_code(settings, settings->process.end_code,
                  (pc_placeholders){NULL, 1, "end_code", place, .report = report}, &text, NULL);
    PC_FREE(&text);
    return ok;
}

/* What the heater must still be brought to, after the start code; 0 if nothing. A nozzle that is
   left too cool to extrude was on standby, for probing. */
static double still_wanted_c(const heater_use *use, double profile_c, double standby_c)
{
    if (!use->is_own && !(use->last_c <= standby_c))
        return 0;
    return !(use->last_c > standby_c) ? profile_c : use->is_awaited ? 0 : use->last_c;
}

static void heat_and_wait(pc_writer *writer, const double temps_c[PC_HEATERS])
{
    for (int n = 0; n < 2 * PC_HEATERS; n++) {
        int i = n % 2 ? PC_HEATER_NOZZLE : PC_HEATER_BED;
        if (temps_c[i] > 0)
            set(writer, (n < PC_HEATERS ? HEAT : AWAIT)[i], temps_c[i]);
    }
}

void pc_begin_print(pc_writer *writer)
{
    const pc_filament *filament = &pc_process_of(writer)->filament;
    double least_c = writer->settings->machine.min_extrude_temp_c;
    start_heating heating = {{{.last_c = NAN}, {.last_c = NAN}},
                             .standby_c = isnan(least_c) ? STANDBY_C : least_c};
    const heater_use *nozzle = &heating.heaters[PC_HEATER_NOZZLE],
                     *bed = &heating.heaters[PC_HEATER_BED];
    pc_buffer code = {0}, *out = writer->path.out;
    fill_code(writer->settings, pc_process_of(writer)->start_code,
              (pc_placeholders){.top_z_mm = NAN}, &code, &heating);

    pc_post_line(out, PC_POST_MM);
    pc_post_line(out, PC_POST_ABSOLUTE);
    heat_and_wait(
        writer,
        (const double[]){nozzle->is_own && !heating.extrudes_early ? 0 : filament->nozzle_temp_c,
                         bed->is_own ? 0 : filament->bed_temp_c});
    pc_put_bytes(out, code.at, code.count);
    heat_and_wait(
        writer, (const double[]){still_wanted_c(nozzle, filament->nozzle_temp_c, heating.standby_c),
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
    set(writer, PC_POST_HEAT_NOZZLE, 0);
    set(writer, PC_POST_HEAT_BED, 0);
    pc_post_line(writer->path.out, PC_POST_NO_FAN);
    fill_code(writer->settings, process->end_code,
              (pc_placeholders){.top_z_mm = writer->built_z_mm}, writer->path.out, NULL);
}
