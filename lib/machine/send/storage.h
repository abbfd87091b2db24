/* What our firmware keeps in flash: its settings, and a job. */
#ifndef PC_SEND_STORAGE_H
#define PC_SEND_STORAGE_H

#include "machine/send/send.h"

/* Sends those that differ, and reads them back. */
bool pc_push_settings(pc_sender *sender, const pc_profile *profile, long *changed);
/* Puts the controller's settings into the profile. */
bool pc_pull_settings(pc_sender *sender, pc_profile *profile);

/* The sender's job must have been prepared. Each line is stored with its number in the source. */
bool pc_store_job(pc_sender *sender);
bool pc_read_stored_job(pc_sender *sender, pc_buffer *text);
bool pc_start_stored_job(pc_sender *sender);

#endif
