/* PID control of the heaters, with thermal runaway and thermistor checks. */
#include <math.h>

#include "firmware/core/internal.h"

#define PERIOD_S ((float)FW_SLOW_TICKS / FW_SERVICE_HZ)
#define ZERO_C_IN_K 273.15F
#define RATED_AT_K 298.15F
#define INPUT_FILTER_S 0.1F
#define DERIVATIVE_FILTER_S 1.0F
/* Runaway check: when more than WATCH_BELOW_C under its target, a heater must rise by MIN_RISE_C in
   each watch period. */
#define WATCH_BELOW_C 10.0F
#define MIN_RISE_C 2.0F
enum { MAX_BAD_READINGS = 3 };

void fw_tune_heaters(fw_heater heaters[PC_HEATERS], const fw_tuning *tuning)
{
    for (int i = 0; i < PC_HEATERS; i++) {
        fw_heater *heater = &heaters[i];
        bool is_bed = i == PC_HEATER_BED;
        heater->max_c = (float)(is_bed ? tuning->bed_max_c : tuning->nozzle_max_c);
        heater->beta_k = (float)tuning->thermistor_beta_k;
        heater->ratio = (float)tuning->thermistor_ratio;
        heater->watch_periods =
            fw_ticks_in(is_bed ? tuning->bed_watch_s : tuning->nozzle_watch_s) / FW_SLOW_TICKS;
        pc_pid_tune(
            &heater->pid,
            &(pc_pid_gains){(float)(is_bed ? tuning->bed_kp : tuning->nozzle_kp),
                            (float)(is_bed ? tuning->bed_ki_per_s : tuning->nozzle_ki_per_s),
                            is_bed ? 0 : (float)tuning->nozzle_kd_s, DERIVATIVE_FILTER_S, 1},
            PERIOD_S);
        heater->exists = (unsigned)tuning->heaters >> i & 1;
        if (!heater->exists)
            heater->temperature_c = NAN;
    }
}

/* The thermistor is between the pin and ground, under a pull-up. Beta model:
       1 / T = 1 / T_rated + ln(R / R_rated) / beta */
static bool measure(fw_heater *heater, unsigned counts)
{
    if (fw_is_at_rail(counts))
        return ++heater->bad_readings <= MAX_BAD_READINGS;
    heater->bad_readings = 0;
    pc_filter(&heater->counts, (float)counts,
              heater->counts > 0 ? pc_filter_share(INPUT_FILTER_S, PERIOD_S) : 1);
    float over_rated = heater->counts / (FW_FULL_SCALE - heater->counts) / heater->ratio;
    heater->temperature_c = 1 / (1 / RATED_AT_K + logf(over_rated) / heater->beta_k) - ZERO_C_IN_K;
    return true;
}

/* This also catches a sensor that has fallen out of its block. */
static bool is_heating(fw_heater *heater, float target_c, float now_c)
{
    bool is_cold = target_c > 0 && now_c < target_c - WATCH_BELOW_C;
    if (!is_cold || !heater->watched_periods || now_c >= heater->watched_from_c + MIN_RISE_C) {
        heater->watched_from_c = now_c;
        heater->watched_periods = 0;
    }
    heater->watched_periods += is_cold;
    return heater->watched_periods <= heater->watch_periods;
}

static fw_alarm run_heater(fw_heater *heater, unsigned counts, bool may_heat)
{
    float target_c = may_heat ? heater->target_c : 0;
    heater->on_ticks = 0;
    /* A cold sensor reads much as an open one, which does no harm until it is to heat. */
    if (!measure(heater, counts))
        return target_c > 0 ? FW_ALARM_THERMISTOR : FW_NO_ALARM;
    float now_c = heater->temperature_c;
    if (heater->bad_readings)
        return FW_NO_ALARM;
    if (now_c > heater->max_c)
        return FW_ALARM_TOO_HOT;
    if (!is_heating(heater, target_c, now_c))
        return FW_ALARM_NOT_HEATING;
    if (target_c > 0)
        heater->on_ticks =
            (uint32_t)lroundf(pc_pid_step(&heater->pid, target_c, now_c, 0, 1) * FW_SLOW_TICKS);
    else
        pc_pid_start(&heater->pid, 0, now_c, now_c);
    return FW_NO_ALARM;
}

void fw_run_heaters(fw_controller *controller, bool may_heat)
{
    for (int i = 0; i < PC_HEATERS; i++) {
        if (!controller->heaters[i].exists)
            continue;
        unsigned counts = fw_board_read_analogue(controller->board, (fw_channel)(FW_NOZZLE + i));
        fw_alarm alarm = run_heater(&controller->heaters[i], counts, may_heat);
        if (alarm)
            fw_raise_alarm(controller, alarm);
    }
}
