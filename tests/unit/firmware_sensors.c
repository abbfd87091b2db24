/* A source that stays on, dead sensors and a sagging supply; and sound welds, which must pass. */
#include "tests/unit/rig.h"

enum { TICKS_PER_MS = FW_SERVICE_HZ / 1000 };
typedef enum { IDLE, JOGGING, INCHING, STRIKING, WELDING, HELD, AFTER_BEAD, STATES } state;

static int moments(void)
{
    return FULL_SIZE ? 1000 : 70;
}

/* Returns at a random tick of that state. */
static rig start_in(state wanted, const char *settings)
{
    rig bench = start_machine("waam", settings);
    tell(&bench, "%s\n",
         wanted == IDLE       ? ""
         : wanted == JOGGING  ? "$J=X50 F600"
         : wanted == INCHING  ? "$W=50"
         : random_whole(0, 1) ? "M4 S5"
                              : "M3 S150");
    if (wanted >= STRIKING)
        tell(&bench, wanted == AFTER_BEAD ? "G1 X1 F600\nM5\n" : "G1 X50 F600\nM5\n");
    run_for(&bench, wanted > STRIKING ? 0.06 : 0.001);
    tell(&bench, wanted == HELD ? "!" : "\n");
    while (wanted >= HELD && is_lit(&bench))
        run_for(&bench, 0.001);
    run_for(&bench, wanted == STRIKING ? 0 : random_real(0, 0.2));
    for (int i = random_whole(0, 15 * TICKS_PER_MS); i > 0; i--)
        fw_host_tick(bench.board);
    return bench;
}

/* The milliseconds until the ready output falls. */
static double await_alarm(rig *bench, fw_alarm alarm)
{
    const fw_outputs *outputs = &bench->board->machine.outputs;
    int ticks = 0;
    for (CHECK(outputs->is_ready); outputs->is_ready; ticks++) {
        CHECK(ticks < 2 * FW_SERVICE_HZ);
        fw_host_tick(bench->board);
        fw_host_receive(bench->board, NULL, 0);
    }
    CHECK(!is_lit(bench) && outputs->set_point == 0 && !outputs->wire_forward);
    run_to_rest(bench);
    char told[PC_NAME_BYTES];
    snprintf(told, sizeof told, "ALARM:%d\r", alarm);
    CHECK(heard(bench, told) && !outputs->is_ready);
    return (double)ticks / TICKS_PER_MS;
}

static void check_only_a_repair_unlocks(rig *bench)
{
    pc_sim_machine *machine = &bench->board->machine;
    reset_rig(bench);
    tell(bench, "$X\n");
    fw_host_tick(bench->board);
    CHECK(!machine->outputs.is_ready);
    machine->faults = 0;
    run_for(bench, 0.15);
    reset_rig(bench);
    tell(bench, "$X\n");
    run_for(bench, 0.05);
    CHECK(machine->outputs.is_ready);
}

static void check_fault(const char *name, pc_sim_fault fault, fw_alarm alarm, double most_ms)
{
    double worst_ms = 0;
    for (int moment = 0; moment < moments(); moment++) {
        state now = (state)(moment % STATES);
        rig bench = start_in(now, "");
        bench.board->machine.faults = 1U << fault;
        worst_ms = worse_of(worst_ms, await_alarm(&bench, alarm));
        CHECK(worst_ms <= most_ms && (now != STRIKING || x_steps(&bench) == 0));
        check_only_a_repair_unlocks(&bench);
        end_rig(&bench);
    }
    FIGURE("%s | %d | %d | %.1f", name, moments(), alarm, worst_ms);
}

TEST(a_dead_current_sensor_or_a_low_supply_is_an_alarm_in_every_state)
{
    check_fault("current sensor at its low rail", PC_SIM_CURRENT_LOW, FW_ALARM_CURRENT_SENSOR, 102);
    check_fault("current sensor at its high rail", PC_SIM_CURRENT_HIGH, FW_ALARM_CURRENT_SENSOR,
                102);
    check_fault("low supply", PC_SIM_BROWN_OUT, FW_ALARM_LOW_SUPPLY, 0.1);
}

TEST(a_dead_voltage_sensor_stops_a_weld)
{
    for (int fault = PC_SIM_VOLTAGE_LOW; fault <= PC_SIM_VOLTAGE_HIGH; fault++) {
        double worst_ms = 0;
        for (int moment = 0; moment < moments(); moment++) {
            rig bench = start_in(moment % 2 ? WELDING : STRIKING, "");
            bench.board->machine.faults = 1U << fault;
            while (bench.board->machine.arc.current_a < 20)
                fw_host_tick(bench.board);
            worst_ms = worse_of(worst_ms, await_alarm(&bench, FW_ALARM_VOLTAGE_SENSOR));
            CHECK(worst_ms <= 102);
            end_rig(&bench);
        }
        FIGURE("voltage sensor at its %s rail | %d | %d | %.1f",
               fault == PC_SIM_VOLTAGE_LOW ? "low" : "high", moments(), FW_ALARM_VOLTAGE_SENSOR,
               worst_ms);
    }
}

/* The torch is switched off by M5, M2, a hold or a door. In every fifth the arc then goes out. */
TEST(a_source_that_stays_on_is_an_alarm_before_the_next_move)
{
    static const char *const endings[] = {"M5\nG0 Y9\n", "M2\nG0 Y9\n", "X50\n!", "X50\n\x84"};
    double worst_ms = 0;
    for (size_t moment = 0; moment < (size_t)moments(); moment++) {
        rig bench = start_machine("waam", moment % 5 ? "" : "live_v=10");
        pc_sim_machine *machine = &bench.board->machine;
        tell(&bench, "%s\nG1 X%.3f F600\n", random_whole(0, 1) ? "M4 S5" : "M3 S150",
             random_real(2, 4));
        run_for(&bench, random_real(0.06, 0.2));
        machine->faults = 1U << PC_SIM_CONTACTOR_WELDED;
        tell(&bench, "%s", endings[moment % PC_COUNT(endings)]);
        while (is_lit(&bench)) {
            fw_host_tick(bench.board);
            fw_host_receive(bench.board, NULL, 0);
        }
        machine->faults |= moment % 5 ? 0 : 1U << PC_SIM_ARC_LOST;
        worst_ms = worse_of(worst_ms, await_alarm(&bench, FW_ALARM_SOURCE_STAYS_ON));
        CHECK(worst_ms <= 1021 && machine->steps[PC_Y] == 0);
        check_only_a_repair_unlocks(&bench);
        end_rig(&bench);
    }
    FIGURE("source stays on | %d | %d | %.1f", moments(), FW_ALARM_SOURCE_STAYS_ON, worst_ms);
}

TEST(a_source_that_stays_on_after_another_alarm_is_found_too)
{
    rig bench = start_in(WELDING, "");
    bench.board->machine.faults = 1U << PC_SIM_CONTACTOR_WELDED | 1U << PC_SIM_ESTOP;
    await_alarm(&bench, FW_ALARM_EMERGENCY_STOP);
    bench.board->machine.faults = 1U << PC_SIM_CONTACTOR_WELDED;
    run_for(&bench, 1.1);
    check_only_a_repair_unlocks(&bench);
    CHECK(heard(&bench, "ALARM:35"));
    end_rig(&bench);
}

TEST(a_current_sensor_that_flickers_or_is_overdriven_is_told_apart)
{
    static const struct {
        int railed_ms_in_10;
        unsigned also;
        int alarm;
    } cases[] = {{3, 0, FW_NO_ALARM},
                 {8, 0, FW_ALARM_CURRENT_SENSOR},
                 {10, 1U << PC_SIM_WIRE_STUCK, FW_ALARM_WIRE_STUCK},
                 {10, 1U << PC_SIM_VOLTAGE_LOW, FW_ALARM_CURRENT_SENSOR}};
    for (size_t i = 0; i < PC_COUNT(cases); i++) {
        rig bench = start_in(WELDING, "");
        for (int ms = 0; ms < 2000; ms++) {
            bench.board->machine.faults =
                cases[i].also |
                (ms % 10 < cases[i].railed_ms_in_10 ? 1U << PC_SIM_CURRENT_HIGH : 0);
            fw_host_advance(bench.board);
        }
        CHECK(bench.board->controller.alarm == cases[i].alarm);
        end_rig(&bench);
    }
}

static void weld_beads(rig *bench)
{
    const pc_sim_machine *machine = &bench->board->machine;
    for (int bead = 0; bead < 3; bead++) {
        bool is_mig = random_whole(0, 1);
        tell(bench, "G91 M%d S%.1f\nG1 X%.2f F600\nM5\nG0 Y1\n", is_mig ? 4 : 3,
             is_mig ? random_real(2, 12) : random_real(40, 300), random_real(0.5, 4));
        while (machine->steps[PC_Y] == bead * STEPS_PER_MM) {
            CHECK(!bench->board->controller.alarm);
            run_for(bench, 0.001);
        }
        CHECK(machine->sensors.arc_on_a == 0 || machine->arc.current_a < machine->sensors.arc_on_a);
        run_to_rest(bench);
    }
    run_for(bench, 1.1);
    CHECK(!heard(bench, "ALARM") && machine->outputs.is_ready);
}

TEST(sound_welds_raise_no_alarm_and_travel_only_once_the_arc_is_out)
{
    static const struct {
        const char *settings;
        unsigned unwired; /* inputs with no sensor, which may read anything */
    } machines[] = {{"", 0},
                    {"live_v=10", 0},
                    {"current_zero=0", 0},
                    {"stuck_v=0", 1U << PC_SIM_VOLTAGE_LOW},
                    {"arc_on_a=0", 1U << PC_SIM_CURRENT_LOW | 1U << PC_SIM_VOLTAGE_LOW},
                    {"arc_on_a=0", 1U << PC_SIM_CURRENT_HIGH | 1U << PC_SIM_VOLTAGE_HIGH}};
    for (size_t seed = 0; seed < (size_t)moments(); seed++) {
        rig bench = start_machine("waam", machines[seed % PC_COUNT(machines)].settings);
        pc_sim_machine *machine = &bench.board->machine;
        machine->faults = machines[seed % PC_COUNT(machines)].unwired;
        machine->arc.burn_back_s = random_real(0, 0.5);
        machine->arc.lag_s = random_real(0.001, 0.03);
        machine->arc.noise = random_real(0.5, 2);
        weld_beads(&bench);
        end_rig(&bench);
    }
    FIGURE("none: three sound beads | %d | none | ", moments());
}

TEST(only_a_torch_has_its_arc_inputs_judged)
{
    rig bench = start_machine("waam", "");
    bench.board->machine.faults = 1U << PC_SIM_CURRENT_LOW;
    run_for(&bench, 0.2);
    CHECK(heard(&bench, "ALARM:36"));
    reset_rig(&bench);
    tell(&bench, "$200=0\n$X\nM3 S1000\n");
    run_for(&bench, 2);
    CHECK(is_lit(&bench));
    end_rig(&bench);
}
