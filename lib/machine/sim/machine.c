#include "machine/sim/machine.h"

#include "base/random.h"
#include "job/profile/joints.h"
#include "machine/sim/surface.h"

#define TICK_S (1.0 / FW_SERVICE_HZ)
#define SERVO_DAMPING 0.9
#define MAX_FOLLOWING_ERROR_MM 1.0
#define FAN_LOSS_W_K 0.025
#define DRAUGHT_LOSS_W_K 0.015
#define MELT_J_PER_MM3_K 2.2e-3
#define ADC_NOISE_COUNTS 1.0
/* An overdriven current sensor's output stage stops short of its supply. */
#define MAX_SENSOR_SWING 0.99
#define WHEEL_RADIUS_MM 3.5
#define WHEEL_RUNOUT_MM 0.01
#define INDEX_WIDTH_DEG 5
enum { SLOW_TICKS = 100, MILLING_TICKS = 4 };

static int64_t steps_at(double mm, double steps_per_mm, int64_t if_none)
{
    return isnan(mm) ? if_none : pc_round(mm * steps_per_mm);
}

/* Each switch stands one pull-off beyond the end of travel. */
void pc_sim_build(pc_sim_machine *machine, const pc_profile *profile)
{
    const pc_machine *plan = &profile->machine;
    const fw_tuning *tuning = &plan->controller;
    *machine =
        (pc_sim_machine){.tool = (pc_tool_kind)plan->tool,
                         .kinematics = PC_KINEMATICS[plan->kinematics],
                         .probe_z_steps = INT64_MIN,
                         .inverted_switches = (tuning->inverted_limits != 0 ? FW_LIMITS : 0U) |
                                              (tuning->inverted_probe != 0 ? FW_PROBE : 0U),
                         .sensors = *tuning,
                         .index_steps_per_deg = plan->rotary.steps_per_deg,
                         .turntable = pc_sim_build_turntable(plan),
                         .chuck = pc_sim_build_chuck(plan),
                         .filament_mm2 = pc_filament_mm2(&profile->process),
                         .e_steps_per_mm = plan->dynamics.motor[PC_E].steps_per_mm};
    pc_dynamics dynamics = pc_joint_dynamics(plan, plan->kinematics);
    for (int i = 0; i < 3; i++) {
        double per_mm = dynamics.motor[i].steps_per_mm;
        machine->axes[i] = (pc_sim_axis){
            per_mm, steps_at(plan->min_mm[i] - tuning->pull_off_mm, per_mm, INT64_MIN),
            .high_switch = steps_at(plan->max_mm[i] + tuning->pull_off_mm, per_mm, INT64_MAX)};
    }
    machine->second = (int)tuning->second_motor - 1;
    for (int i = 0; i < FW_WIRED_MOTORS; i++)
        machine->inverted_pins |= ((unsigned)tuning->inverted_steps >> i & 1) * PC_STEP_PIN(i) |
                                  ((unsigned)tuning->inverted_axes >> i & 1) * PC_DIRECTION_PIN(i);
    pc_sim_start_arc(&machine->arc, tuning->full_wire_m_min, tuning->full_plasma_a);
    const pc_weld *weld = &profile->process.weld;
    if (weld->source == PC_TIG)
        pc_sim_fit_tig_torch(&machine->arc,
                             isnan(weld->wire_feed_m_min) ? 0 : weld->wire_feed_m_min);
    for (int i = 0; i < PC_HEATERS; i++)
        pc_sim_start_heater(&machine->heaters[i], (pc_heater)i);
    if (machine->tool == PC_TORCH && tuning->auxiliary_span > 0)
        pc_sim_give_deposit(machine, profile, 0);
    if (machine->tool == PC_SPINDLE && tuning->auxiliary_span > 0)
        machine->spindle = pc_sim_make_spindle(0);
}

void pc_sim_give_deposit(pc_sim_machine *machine, const pc_profile *profile, uint64_t seed)
{
    pc_sim_free_deposit(machine->deposit);
    machine->deposit = pc_sim_make_deposit(&profile->machine, &profile->process.heat,
                                           &profile->process.weld, seed);
    machine->deposit->bar_length_mm =
        fmin(2 * profile->process.heat.plate_length_mm, PC_SIM_LARGEST_PLATE_MM);
    machine->deposit->layer_height_mm = profile->process.layer_height_mm;
    machine->auxiliary = PC_SIM_AMBIENT_C;
}

void pc_sim_seed(pc_sim_machine *machine, uint64_t seed)
{
    machine->turntable.seed = seed;
    machine->random = ~seed;
    machine->arc.random = seed << 32;
}

void pc_sim_plan_fault(pc_sim_machine *machine, pc_sim_fault fault, double at_s)
{
    machine->planned_faults |= 1U << fault;
    machine->fault_at_tick[fault] = (uint64_t)pc_round(at_s * FW_SERVICE_HZ);
}

void pc_sim_fit_tool(pc_sim_machine *machine, int tool)
{
    bool is_listed = tool <= PC_SIM_MOST_TOOLS;
    machine->tool_length_mm = is_listed ? machine->tool_lengths_mm[tool - 1] : 0;
    machine->end_mill.fitted = is_listed && machine->cutters[0].diameter_mm > 0
                                   ? machine->cutters[tool - 1]
                                   : machine->end_mill.usual;
}

static void trigger_faults(pc_sim_machine *machine)
{
    const fw_outputs *outputs = &machine->outputs;
    machine->ticks_at_work += machine->ticks_at_work || outputs->tool || outputs->heater[0] ||
                              outputs->heater[1] ||
                              (machine->steps[PC_X] | machine->steps[PC_Y] | machine->steps[PC_Z]);
    for (unsigned i = 0; machine->planned_faults >> i; i++) {
        if (machine->planned_faults >> i & 1 &&
            machine->ticks_at_work > machine->fault_at_tick[i]) {
            machine->planned_faults &= ~(1U << i);
            machine->faults |= 1U << i;
        }
    }
}

/* The drive feeds the commanded speed forward, so its error is proportional to the acceleration. */
static void follow_command(pc_sim_machine *machine, int index)
{
    pc_sim_axis *axis = &machine->axes[index];
    double omega = PC_TAU * machine->servo_hz, commanded = (double)machine->steps[index];
    double error = axis->commanded - axis->at,
           wanted_speed = (commanded - axis->commanded) / TICK_S;
    axis->commanded = commanded;
    axis->speed +=
        (omega * omega * error + 2 * SERVO_DAMPING * omega * (wanted_speed - axis->speed)) * TICK_S;
    bool is_jammed = pc_sim_has_fault(machine, PC_SIM_JAM);
    if (is_jammed || (fabs(error) < 1e-6 && fabs(axis->speed) < 1e-6))
        axis->speed = 0;
    axis->at += axis->speed * TICK_S;
    axis->worst_error_mm = fmax(axis->worst_error_mm, fabs(error) / axis->steps_per_mm);
    if (fabs(error) > MAX_FOLLOWING_ERROR_MM * axis->steps_per_mm)
        machine->drive_fault = FW_DRIVE_FAULT;
}

static double feed_filament(pc_sim_machine *machine, double seconds)
{
    pc_sim_extruder *extruder = machine->extruder;
    double fed_mm =
        (double)(machine->steps[PC_E] - machine->e_steps_counted) / machine->e_steps_per_mm;
    machine->e_steps_counted = machine->steps[PC_E];
    double driven_mm = fed_mm;
    if (extruder) {
        extruder->has_run_out = pc_sim_has_fault(machine, PC_SIM_RUN_OUT);
        pc_sim_run_extruder(extruder, machine->heaters[PC_HEATER_NOZZLE].block_c, fed_mm, seconds);
        fed_mm = extruder->fed_mm;
    }
    machine->filament_mm += pc_sim_has_fault(machine, PC_SIM_ENCODER_FROZEN) ? 0 : fed_mm;
    if (extruder)
        machine->on_extrusion(machine->extrusion_context, machine, driven_mm);
    return fed_mm;
}

double pc_sim_encoder_mm(const pc_sim_machine *machine)
{
    return machine->filament_mm +
           (machine->extruder ? WHEEL_RUNOUT_MM * sin(machine->filament_mm / WHEEL_RADIUS_MM) : 0);
}

static void run_heaters(pc_sim_machine *machine)
{
    double seconds = SLOW_TICKS * TICK_S, fed_mm = feed_filament(machine, seconds);
    pc_sim_heater *nozzle = &machine->heaters[PC_HEATER_NOZZLE];
    nozzle->sensor_is_loose = pc_sim_has_fault(machine, PC_SIM_SENSOR_LOOSE);
    nozzle->is_dead = pc_sim_has_fault(machine, PC_SIM_HEATER_DEAD);
    nozzle->sensor_is_open = pc_sim_has_fault(machine, PC_SIM_SENSOR_OPEN);
    nozzle->sensor_fell_out = pc_sim_has_fault(machine, PC_SIM_SENSOR_OUT);
    /* Only the safety relay can cut a heater whose switch has failed. */
    if (pc_sim_has_fault(machine, PC_SIM_HEATER_STUCK) && machine->outputs.is_ready)
        machine->heated_ticks[PC_HEATER_NOZZLE] = SLOW_TICKS;
    double cooling_w_k = FAN_LOSS_W_K * (double)machine->outputs.fan +
                         DRAUGHT_LOSS_W_K * pc_sim_has_fault(machine, PC_SIM_DRAUGHT) +
                         MELT_J_PER_MM3_K * machine->filament_mm2 * fed_mm / seconds;
    for (int i = 0; i < PC_HEATERS; i++) {
        pc_sim_run_heater(&machine->heaters[i], (double)machine->heated_ticks[i] / SLOW_TICKS,
                          i == PC_HEATER_NOZZLE ? cooling_w_k : 0, seconds);
        machine->heated_ticks[i] = 0;
    }
}

static void show_reading(pc_sim_machine *machine, double reading)
{
    if (!pc_sim_has_fault(machine, PC_SIM_SENSOR_OUT))
        machine->auxiliary = pc_sim_has_fault(machine, PC_SIM_SENSOR_OPEN) ? 0 : reading;
}

static void run_deposit(pc_sim_machine *machine)
{
    const pc_sim_arc *arc = &machine->arc;
    pc_sim_deposit *deposit = machine->deposit;
    pc_sim_pose pose = pc_sim_tool_pose(machine);
    double power_w = arc->burns && !arc->is_out ? arc->current_a * arc->voltage_v : 0,
           wire_mm = arc->wire_mm - machine->wire_counted_mm, seconds = SLOW_TICKS * TICK_S;
    if (deposit->is_round) {
        pc_sim_run_bar(deposit, &machine->chuck, pose, power_w, wire_mm, seconds);
        machine->is_wire_burnt_back =
            arc->burns ||
            (machine->is_wire_burnt_back && pc_sim_touches_bar(deposit, &machine->chuck, pose));
    } else {
        pc_sim_run_deposit(deposit, pose.tip, power_w, wire_mm, seconds);
    }
    machine->wire_counted_mm = arc->wire_mm;
    show_reading(machine, pc_sim_read_pyrometer_c(machine->deposit));
}

static void run_spindle(pc_sim_machine *machine)
{
    double fraction = machine->outputs.tool ? (double)machine->outputs.set_point : 0,
           min_rpm = fraction > 0 ? machine->sensors.least_spindle_rpm : 0;
    double rpm = min_rpm + fraction * (machine->sensors.full_spindle_rpm - min_rpm);
    machine->spindle->milled_mm3 = machine->end_mill.removed_mm3;
    machine->end_mill.removed_mm3 = 0;
    show_reading(machine, pc_sim_run_spindle(machine->spindle, pc_sim_tool_place(machine), rpm,
                                             SLOW_TICKS * TICK_S));
}

void pc_sim_run(pc_sim_machine *machine)
{
    if (machine->planned_faults || machine->extruder)
        trigger_faults(machine);
    for (int i = 0; machine->servo_hz > 0 && i < 3; i++)
        follow_command(machine, i);
    if (machine->turntable.has_switch) {
        int64_t at[3];
        pc_sim_true_steps(machine, at);
        pc_sim_run_hall_switch(&machine->turntable, at);
    }
    if (machine->tool == PC_TORCH) {
        machine->arc.fails_to_strike = pc_sim_has_fault(machine, PC_SIM_NO_ARC);
        machine->arc.is_out = pc_sim_has_fault(machine, PC_SIM_ARC_LOST);
        machine->arc.is_stuck = pc_sim_has_fault(machine, PC_SIM_WIRE_STUCK);
        machine->arc.is_welded = pc_sim_has_fault(machine, PC_SIM_CONTACTOR_WELDED);
        pc_sim_run_arc(&machine->arc, &machine->outputs);
    }
    for (int i = 0; i < PC_HEATERS; i++)
        machine->heated_ticks[i] += machine->outputs.heater[i];
    if (machine->deposit && machine->tool == PC_SPINDLE && machine->slow_ticks % MILLING_TICKS == 0)
        pc_sim_run_end_mill(&machine->end_mill, machine->deposit, pc_sim_tool_place(machine),
                            machine->outputs.tool);
    if (++machine->slow_ticks == SLOW_TICKS) {
        machine->slow_ticks = 0;
        run_heaters(machine);
        if (machine->deposit && machine->tool != PC_SPINDLE)
            run_deposit(machine);
        if (machine->spindle)
            run_spindle(machine);
    }
}

void pc_sim_true_steps(const pc_sim_machine *machine, int64_t steps[3])
{
    for (int i = 0; i < 3; i++)
        steps[i] = machine->servo_hz > 0 ? pc_round(machine->axes[i].at) : machine->steps[i];
    if (!machine->kinematics->from_motors)
        return;
    double mm[PC_AXES] = {0};
    for (int i = 0; i < 3; i++)
        mm[i] = (double)steps[i] / machine->axes[i].steps_per_mm;
    machine->kinematics->from_motors(mm);
    for (int i = 0; i < 3; i++)
        steps[i] = pc_round(mm[i] * machine->axes[i].steps_per_mm);
}

pc_vector pc_sim_tool_place(const pc_sim_machine *machine)
{
    int64_t steps[3];
    pc_vector place;
    pc_sim_true_steps(machine, steps);
    for (int i = 0; i < 3; i++)
        place.at[i] = (double)steps[i] / machine->axes[i].steps_per_mm;
    pc_point at = pc_replaces_xy(machine->kinematics) ? pc_sim_place(&machine->turntable, steps)
                                                      : (pc_point){place.x, place.y};
    return pc_xyz(at.x, at.y, place.z - machine->tool_length_mm);
}

pc_sim_pose pc_sim_tool_pose(const pc_sim_machine *machine)
{
    return (pc_sim_pose){pc_sim_tool_place(machine), (double)machine->steps[PC_A] /
                                                         machine->chuck.steps_per_deg *
                                                         PC_RAD_PER_DEG};
}

/* An arc leaves the wire clear of the bead, until the torch has left it and come back. */
static bool touches_bar(const pc_sim_machine *machine)
{
    return machine->deposit && machine->deposit->is_given && !machine->is_wire_burnt_back &&
           pc_sim_touches_bar(machine->deposit, &machine->chuck, pc_sim_tool_pose(machine));
}

static bool probe_touches(const pc_sim_machine *machine, int64_t z_steps)
{
    if (machine->turntable.has_switch)
        return pc_sim_read_hall_switch(&machine->turntable);
    if (machine->spindle && machine->spindle->stylus_radius_mm > 0)
        return !machine->outputs.tool &&
               pc_sim_stylus_touches(machine->spindle, pc_sim_tool_place(machine));
    if (!machine->surface)
        return z_steps - pc_round(machine->tool_length_mm * machine->axes[PC_Z].steps_per_mm) <=
               machine->probe_z_steps;
    pc_vector tip = pc_sim_tool_place(machine);
    return tip.z <= pc_sim_surface_z_mm(machine->surface, (pc_point){tip.x, tip.y});
}

/* A turntable's switch is pressed for a few degrees of each turn. */
static bool is_on_index(const pc_sim_machine *machine, int64_t steps, double steps_per_deg)
{
    double turns =
        ((double)steps / steps_per_deg - machine->sensors.pull_off_mm) / PC_FULL_TURN_DEG;
    return machine->sensors.homing != 0 &&
           (turns - floor(turns)) * PC_FULL_TURN_DEG < INDEX_WIDTH_DEG;
}

static bool is_on_limit(const pc_sim_axis *axis, int64_t steps)
{
    return steps <= axis->low_switch || steps >= axis->high_switch;
}

unsigned pc_sim_read_switches(const pc_sim_machine *machine)
{
    int64_t at[3];
    pc_sim_true_steps(machine, at);
    unsigned active = machine->drive_fault;
    for (unsigned i = 0; i < 3; i++)
        active |= (unsigned)(pc_endless_joints(machine->kinematics) >> i & 1
                                 ? is_on_index(machine, at[i], machine->axes[i].steps_per_mm)
                                 : is_on_limit(&machine->axes[i], at[i]))
                  << i;
    if (machine->kinematics->joints > PC_A &&
        is_on_index(machine, machine->steps[PC_A], machine->index_steps_per_deg) !=
            (machine->sensors.inverted_limits != 0))
        active |= FW_INDEX;
    if (machine->second >= 0 && is_on_limit(&machine->axes[machine->second],
                                            at[machine->second] + machine->racking_steps) !=
                                    (machine->sensors.inverted_limits != 0))
        active |= FW_SECOND_LIMIT;
    if (probe_touches(machine, at[PC_Z]) || touches_bar(machine) ||
        pc_sim_has_fault(machine, PC_SIM_WIRE_STUCK))
        active |= FW_PROBE;
    active |= pc_sim_has_fault(machine, PC_SIM_LIMIT) ? 1U << PC_X : 0;
    active |= pc_sim_has_fault(machine, PC_SIM_ESTOP) ? FW_EMERGENCY_STOP : 0U;
    active |= pc_sim_has_fault(machine, PC_SIM_BROWN_OUT) ? FW_LOW_SUPPLY : 0U;
    return active ^ machine->inverted_switches;
}

static double unless_railed(const pc_sim_machine *machine, pc_sim_fault low, pc_sim_fault high,
                            double fraction)
{
    return pc_sim_has_fault(machine, low) ? 0 : pc_sim_has_fault(machine, high) ? 1 : fraction;
}

static double read_fraction(pc_sim_machine *machine, fw_channel channel)
{
    const fw_tuning *sensors = &machine->sensors;
    int64_t at[3];
    switch (channel) {
    case FW_CURRENT:
        return unless_railed(
            machine, PC_SIM_CURRENT_LOW, PC_SIM_CURRENT_HIGH,
            fmin(MAX_SENSOR_SWING, sensors->current_zero + pc_sim_read_current_a(&machine->arc) /
                                                               sensors->current_span_a));
    case FW_VOLTAGE:
        return unless_railed(machine, PC_SIM_VOLTAGE_LOW, PC_SIM_VOLTAGE_HIGH,
                             pc_sim_read_voltage_v(&machine->arc) / sensors->voltage_span_v);
    case FW_NOZZLE:
    case FW_BED:
        return pc_sim_read_thermistor(&machine->heaters[channel - FW_NOZZLE]) +
               (2 * pc_random(&machine->random) - 1) * ADC_NOISE_COUNTS / FW_FULL_SCALE;
    case FW_HALL:
        pc_sim_true_steps(machine, at);
        return pc_sim_read_hall(&machine->turntable, at);
    case FW_AUXILIARY:
        return machine->auxiliary / fmax(sensors->auxiliary_span, 1);
    default:
        return 0;
    }
}

unsigned pc_sim_read_analogue(pc_sim_machine *machine, fw_channel channel)
{
    return (unsigned)pc_round(pc_clamp(read_fraction(machine, channel), 0, 1) * FW_FULL_SCALE);
}
