#include "app/options/signals.h"

#include "base/common.h"

static volatile sig_atomic_t caught;
static atomic_uint count;

static void remember(int number)
{
    caught = number;
    count++;
}

volatile sig_atomic_t *pc_catch_stop_signals(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    for (size_t i = 0; i < PC_COUNT(numbers); i++) {
        struct sigaction before;
        sigaction(numbers[i], NULL, &before);
        /* Under nohup a job is meant to outlive its terminal. */
        if (numbers[i] != SIGHUP || before.sa_handler != SIG_IGN)
            sigaction(numbers[i], &(struct sigaction){.sa_handler = remember}, NULL);
    }
    signal(SIGPIPE, SIG_IGN);
    signal(SIGTSTP, SIG_IGN);
    return &caught;
}

const atomic_uint *pc_stop_signal_count(void)
{
    return &count;
}

void pc_reraise_caught_signal(void)
{
    if (!caught)
        return;
    signal(caught, SIG_DFL);
    raise(caught);
}
