/* The receive interrupt: real-time commands are picked out, and the rest goes into the ring. */
#include "firmware/core/internal.h"

enum { FIRST_EXTENDED_COMMAND = 0x80 };

static void step_override(atomic_int *pct, int step)
{
    static const int changes[] = {
        [FW_UP_10] = 10, [FW_DOWN_10] = -10, [FW_UP_1] = 1, [FW_DOWN_1] = -1};
    int wanted = step == FW_BACK_TO_100 ? 100 : *pct + changes[step];
    *pct = PC_MIN(FW_MAX_OVERRIDE_PCT, PC_MAX(FW_MIN_OVERRIDE_PCT, wanted));
}

static void run_realtime_command(fw_controller *controller, uint8_t byte)
{
    if (byte == FW_HOLD || byte == FW_DOOR) {
        controller->resume_asked = false;
        *(byte == FW_DOOR ? &controller->door_asked : &controller->hold_asked) = true;
    } else if (byte == FW_RESUME) {
        controller->resume_asked = true;
    } else if (byte == FW_RESET) {
        controller->reset_at = controller->receiver.added;
        controller->hold_asked = controller->door_asked = controller->resume_asked = false;
        controller->reset_asked = true;
    } else if (byte == FW_CANCEL_JOG) {
        controller->cancel_asked = true;
    } else if (byte >= FW_FEED_OVERRIDE && byte <= FW_FEED_OVERRIDE + FW_DOWN_1) {
        step_override(&controller->feed_pct, byte - FW_FEED_OVERRIDE);
    } else if (byte >= FW_FLOW_OVERRIDE && byte <= FW_FLOW_OVERRIDE + FW_DOWN_1) {
        step_override(&controller->flow_pct, byte - FW_FLOW_OVERRIDE);
    } else if (byte >= FW_RAPID_FULL && byte <= FW_RAPID_QUARTER) {
        controller->rapid_pct = 100 >> (byte - FW_RAPID_FULL);
    } else if (byte == FW_TOGGLE_SPINDLE) {
        controller->toggle_asked = true;
    } else if (byte == FW_TOGGLE_FLOOD || byte == FW_TOGGLE_MIST) {
        controller->coolant_toggles ^= byte == FW_TOGGLE_FLOOD ? PC_COOLANT_FLOOD : PC_COOLANT_MIST;
    }
}

/* In a session the line's check will fail, and it will be sent again. */
void fw_receive_damage(fw_controller *controller)
{
    if (!fw_session_is_live(controller))
        fw_raise_alarm(controller, FW_ALARM_LOST_BYTES);
}

void fw_receive(fw_controller *controller, uint8_t byte)
{
    uint8_t first = controller->session.half_command;
    controller->session.half_command = 0;
    atomic_store_explicit(&controller->heard_at_tick, controller->ticks, memory_order_relaxed);
    if (byte == FW_ASK_STATUS) {
        controller->status_asked = true;
    } else if (byte == FW_HEARTBEAT) {
        controller->alive_at_tick = controller->ticks;
    } else if (byte < FIRST_EXTENDED_COMMAND && byte != FW_HOLD && byte != FW_RESUME &&
               byte != FW_RESET) {
        if (!fw_receiver_add(&controller->receiver, (char)byte))
            fw_receive_damage(controller);
    } else if (first == byte || !fw_session_is_live(controller)) {
        run_realtime_command(controller, byte);
    } else {
        /* Noise can turn any byte into a command, so in a session each comes twice. */
        controller->session.half_command = byte;
    }
}
