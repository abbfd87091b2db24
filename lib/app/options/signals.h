/* Deferred handling of termination signals, for a tool that must clean up before it exits. */
#ifndef PC_OPTIONS_SIGNALS_H
#define PC_OPTIONS_SIGNALS_H

#include <signal.h>
#include <stdatomic.h>

/* From now on SIGINT, SIGTERM, SIGHUP and SIGQUIT only set this to their number. SIGPIPE is
   ignored, and so is Ctrl-Z, which would leave a machine without its host. */
volatile sig_atomic_t *pc_catch_stop_signals(void);
const atomic_uint *pc_stop_signal_count(void);
/* Ends the process by the signal that was caught, if any, so that a shell's loop stops too. */
void pc_reraise_caught_signal(void);

#endif
