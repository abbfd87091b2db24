/* `unit --list` names the tests, `unit NAME` runs one, and `unit` runs them all. */
#include <CUnit/Basic.h>

#include "base/memory.h"
#include "base/random.h"
#include "tests/unit/test.h"

typedef struct {
    const char *name;
    void (*run)(void);
} test;

static PC_ARRAY(test) tests;
static uint64_t random_state;

void register_test(const char *name, void (*run)(void))
{
    PC_PUSH(&tests, {name, run});
}

_Noreturn void fail_test(const char *what, const char *file, unsigned line)
{
    CU_assertImplementation(CU_FALSE, line, what, file, "", CU_TRUE);
    abort(); /* not reached: CUnit jumps out of the test */
}

void check_near(double got, double wanted, double tolerance, const char *what, const char *file,
                unsigned line)
{
    char message[PC_MESSAGE_BYTES] = "";
    bool is_near = fabs(got - wanted) <= tolerance;
    if (!is_near)
        snprintf(message, sizeof message, "%s is %.10g, not %.10g within %g", what, got, wanted,
                 tolerance);
    check_that(is_near, message, file, line);
}

void check_text(const char *got, const char *wanted, const char *file, unsigned line)
{
    char message[PC_MESSAGE_BYTES];
    snprintf(message, sizeof message, "got \"%s\", not \"%s\"", got, wanted);
    check_that(strcmp(got, wanted) == 0, message, file, line);
}

double random_real(double low, double high)
{
    return low + (high - low) * pc_random(&random_state);
}

int random_whole(int low, int high)
{
    return (int)floor(random_real(low, high + 1));
}

static void keep_message(void *context, const pc_diagnostic *diagnostic)
{
    test_report *report = context;
    report->errors += diagnostic->severity == PC_ERROR;
    report->warnings += diagnostic->severity == PC_WARNING;
    snprintf(report->last, sizeof report->last, "%s", diagnostic->message);
    if (diagnostic->severity == PC_ERROR && report->errors == 1) {
        memcpy(report->first_error, report->last, sizeof report->last);
        report->first_error_line = diagnostic->place.line;
    }
}

void start_report(test_report *report)
{
    *report = (test_report){.report = {keep_message, report}};
}

static void seed(void)
{
    const char *asked = getenv("SEED");
    random_state = asked ? strtoull(asked, NULL, 10) : 1;
}

int main(int argc, char **argv)
{
    if (argc > 1 && strcmp(argv[1], "--list") == 0) {
        PC_EACH (entry, &tests)
            puts(entry->name);
        return 0;
    }
    CU_initialize_registry();
    CU_pSuite suite = CU_add_suite_with_setup_and_teardown("pipecam", NULL, NULL, seed, NULL);
    PC_EACH (entry, &tests)
        if (argc == 1 || strcmp(argv[1], entry->name) == 0)
            CU_add_test(suite, entry->name, entry->run);
    CU_basic_run_tests();
    bool passed = CU_get_number_of_failures() == 0 && CU_get_number_of_asserts() > 0;
    CU_cleanup_registry();
    return !passed;
}
