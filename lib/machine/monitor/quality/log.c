#include "machine/monitor/quality/log.h"

#include <cblas.h>
#include <math.h>

#include "base/text/json.h"

#define MEAN_NAMES                                                                                 \
    "cost,filled_pct,arriving_pct,flow_pct,feed_pct,temp_c,heater_pct,melt_c,load_pct,bond_pct,"   \
    "porosity_pct,width_error_pct,height_error_pct,shift_mm"
enum { DECIMALS = 4 };

bool pc_open_quality_log(pc_quality_log *logger, const char *const paths[PC_QUALITY_FILES],
                         const pc_estimator *estimator, pc_report *report)
{
    *logger = (pc_quality_log){estimator, .report = report};
    for (int i = 0; i < PC_QUALITY_FILES; i++)
        if (paths[i] && !pc_output_open_live(&logger->files[i], paths[i], report))
            return false;
    pc_put_format(&logger->files[PC_LAYER_REPORT].text,
                  "# pipecam layers %d\nlayer,seconds,filament_mm," MEAN_NAMES
                  ",defect,confidence\n",
                  PC_LAYER_REPORT_VERSION);
    pc_buffer *features = &logger->files[PC_FEATURE_CSV].text;
    pc_put_format(features, "# pipecam features %d\ntime_s,layer", PC_FEATURES_VERSION);
    for (int i = 0; i < PC_FEATURES; i++)
        pc_put_format(features, ",%s", PC_FEATURE_NAMES[i]);
    pc_put(features, ",defect\n");
    return pc_flush_quality_log(logger);
}

bool pc_flush_quality_log(pc_quality_log *logger)
{
    bool ok = true;
    for (pc_output *file = logger->files; file < logger->files + PC_QUALITY_FILES; file++) {
        if (file->report)
            ok = pc_output_flush(file) && ok;
        else
            file->text.count = 0;
    }
    return ok;
}

static cJSON *start_decision(const pc_quality_log *logger, const char *action)
{
    const pc_print_sample *now = &logger->estimator->now;
    cJSON *root = cJSON_CreateObject();
    pc_json_add_number(root, "version", PC_DECISIONS_VERSION);
    pc_json_add_number(root, "time_s", now->time_s);
    pc_json_add_number(root, "layer", now->layer);
    pc_json_add_number(root, "line", now->line);
    cJSON_AddStringToObject(root, "action", action);
    return root;
}

void pc_log_decision(pc_quality_log *logger, const char *action, double value, const char *reason)
{
    cJSON *root = start_decision(logger, action);
    if (!isnan(value))
        pc_json_add_number(root, "value", value);
    pc_json_add_text(root, "reason", reason);
    pc_put_json(&logger->files[PC_DECISIONS].text, root);
}

static void put_cell(pc_buffer *out, double value)
{
    if (isfinite(value))
        pc_put_number(out, ",", value, DECIMALS);
    else
        pc_put(out, ",");
}

static void end_layer(pc_quality_log *logger)
{
    pc_buffer *out = &logger->files[PC_LAYER_REPORT].text;
    double laid_mm = logger->layer.laid_mm, *confidence = logger->layer.confidence;
    if (laid_mm > 0) {
        pc_put_number(out, "", logger->layer.number, 0);
        put_cell(out, logger->layer.end_s - logger->layer.start_s);
        put_cell(out, laid_mm);
        for (int i = 0; i < PC_LAYER_MEANS; i++)
            put_cell(out, logger->layer.sums[i] / logger->layer.weights[i]);
        size_t likeliest = cblas_idamax(PC_DEFECTS, confidence, 1);
        put_cell(out, (double)likeliest);
        put_cell(out, confidence[likeliest] / laid_mm);
        pc_put(out, "\n");
    }
    memset(&logger->layer, 0, sizeof logger->layer);
}

/* What no sensor sees is left out of the means, and counts as perfect in the cost. */
static void add_to_layer(pc_quality_log *logger, const pc_period *period,
                         const pc_controller *control)
{
    const pc_estimator *estimator = logger->estimator;
    const pc_process *process = estimator->process;
    double nozzle_c = estimator->ekf.mean[PC_NOZZLE],
           filled = estimator->flow * pc_bead_yield(estimator),
           melt_c = pc_melt_c(process, nozzle_c,
                              period->laid_mm / period->laying_s * pc_filament_mm2(process)),
           bead_pct = pc_is_live(estimator, PC_ENCODER) || pc_is_live(estimator, PC_WIDTH)
                          ? 100
                          : (double)NAN;
    bool is_shifted = estimator->now.layer < estimator->knock_layer + PC_VISIBLE_LAYERS;
    pc_bead_state bead =
        pc_predict_bead(process, melt_c, filled, is_shifted ? estimator->search.shift_mm : 0);
    const double values[PC_LAYER_MEANS] = {
        pc_bead_cost(&process->quality, &bead),
        bead_pct * filled,
        pc_is_live(estimator, PC_ENCODER)
            ? 100 * pc_arriving_share(&estimator->ekf, estimator->load)
            : (double)NAN,
        100 * estimator->flow,
        estimator->now.feed_pct,
        pc_is_live(estimator, PC_THERMISTOR) ? nozzle_c : (double)NAN,
        100 * period->heater_w / process->hot_end.heater_w,
        melt_c,
        100 * (isnan(control->load) ? estimator->load : control->load),
        100 * bead.bond,
        bead_pct * bead.porosity,
        bead_pct * bead.width_error,
        bead_pct * bead.height_error,
        pc_is_live(estimator, PC_EDGE) && pc_is_live(estimator, PC_VIBRATION) ? bead.shift_mm
                                                                              : (double)NAN};
    for (int i = 0; i < PC_LAYER_MEANS; i++) {
        logger->layer.sums[i] += isnan(values[i]) ? 0 : values[i] * period->laid_mm;
        logger->layer.weights[i] += isnan(values[i]) ? 0 : period->laid_mm;
    }
}

void pc_log_period(pc_quality_log *logger, const pc_period *period, const pc_detector *detector,
                   const pc_controller *control)
{
    if (period->laid_mm <= 0 || period->laying_s <= 0)
        return;
    double number =
        isnan(logger->estimator->now.layer) ? logger->layer.number : logger->estimator->now.layer;
    if (number != logger->layer.number || logger->layer.laid_mm == 0) {
        end_layer(logger);
        logger->layer.number = number;
        logger->layer.start_s = period->end_s - period->seconds;
    }
    logger->layer.end_s = period->end_s;
    logger->layer.laid_mm += period->laid_mm;
    cblas_daxpy(PC_DEFECTS, period->laid_mm, detector->confidence, 1, logger->layer.confidence, 1);
    add_to_layer(logger, period, control);

    pc_buffer *out = &logger->files[PC_FEATURE_CSV].text;
    pc_put_number(out, "", period->end_s, DECIMALS);
    put_cell(out, number);
    for (int i = 0; i < PC_FEATURES; i++)
        put_cell(out, detector->features[i]);
    put_cell(out, detector->likeliest);
    pc_put(out, "\n");
}

static void put_summary(pc_quality_log *logger)
{
    cJSON *root = start_decision(logger, "end"),
          *sensors = cJSON_AddObjectToObject(root, "sensors");
    for (pc_sensor i = 0; i < PC_SENSORS; i++) {
        const pc_sensor_health *health = &logger->estimator->sensors[i];
        cJSON *sensor = cJSON_AddObjectToObject(sensors, PC_SENSOR_NAMES[i]);
        cJSON_AddStringToObject(sensor, "state",
                                (const char *[]){"never seen", "live", "lost"}[health->state]);
        pc_json_add_number(sensor, "readings", health->readings);
        pc_json_add_number(sensor, "within_nis_bound", health->consistent);
    }
    pc_put_json(&logger->files[PC_DECISIONS].text, root);
}

bool pc_close_quality_log(pc_quality_log *logger)
{
    if (logger->estimator && logger->estimator->sample_count) {
        end_layer(logger);
        put_summary(logger);
    }
    bool ok = true;
    for (pc_output *file = logger->files; file < logger->files + PC_QUALITY_FILES; file++) {
        if (file->report)
            ok = pc_output_close(file, true) && ok;
        else
            PC_FREE(&file->text);
    }
    return ok;
}
