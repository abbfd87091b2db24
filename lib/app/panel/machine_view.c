#include "app/panel/machine_view.h"

#include "firmware/protocol.h"

pc_span pc_shown_state(const pc_machine_view *view)
{
    pc_state state = view->status.state;
    bool changes = view->change.is_waiting && state == PC_STATE_IDLE;
    return !view->is_connected ? pc_span_of("Offline")
           : pc_is_stale(view)
               ? pc_span_of("Silent")
               : pc_choice_name(PC_STATE_NAMES, changes ? PC_STATE_TOOL : (int)state);
}

const char *pc_shown_message(const pc_machine_view *view)
{
    if (!view->is_connected || view->status.state != PC_STATE_ALARM)
        return view->message;
    return view->status.alarm ? fw_describe_alarm(view->status.alarm)
           : view->message[0] ? view->message
                              : view->alarm_text;
}

/* Other people's grbl has no axis for one. */
bool pc_has_feeder(const pc_machine_view *view)
{
    return view->is_connected && view->tool_kind != PC_SPINDLE && view->tool_kind != PC_LASER &&
           (view->is_printer || view->measured);
}
