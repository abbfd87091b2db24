/* TEST(name) { ... } defines a test and registers it. */
#ifndef PC_TESTS_TEST_H
#define PC_TESTS_TEST_H

#include <CUnit/CUnit.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/report.h"

void register_test(const char *name, void (*run)(void));

#define TEST(name)                                                                                 \
    static void test_##name(void);                                                                 \
    __attribute__((constructor)) static void register_##name(void)                                 \
    {                                                                                              \
        register_test(#name, test_##name);                                                         \
    }                                                                                              \
    static void test_##name(void)

/* Each ends the test if it fails. */
#define CHECK(condition) check_that(condition, #condition, __FILE__, __LINE__)
#define CHECK_NEAR(got, wanted, tolerance)                                                         \
    check_near(got, wanted, tolerance, #got, __FILE__, __LINE__)
#define CHECK_TEXT(got, wanted) check_text(got, wanted, __FILE__, __LINE__)

_Noreturn void fail_test(const char *what, const char *file, unsigned line);
void check_near(double got, double wanted, double tolerance, const char *what, const char *file,
                unsigned line);
void check_text(const char *got, const char *wanted, const char *file, unsigned line);

static inline void check_that(bool holds, const char *what, const char *file, unsigned line)
{
    if (!holds)
        fail_test(what, file, line);
    CU_assertImplementation(CU_TRUE, line, what, file, "", CU_FALSE);
}

/* For the worst of many errors. fmax() would pass over one that is NaN. */
static inline double worse_of(double a, double b)
{
    return isnan(a) || a > b ? a : b;
}

/* The same numbers on every run. Each test starts from the same seed. */
double random_real(double low, double high);
int random_whole(int low, int high); /* both included */

/* The size of a large sample, of which the sanitizers get a fifth. */
#define SAMPLE(count) (getenv("SANITIZED") ? (count) / 5 : (count))

/* A row of a table, for `make bench` to pick out of a test's output. */
#define FIGURE(format, ...) printf("\n| " format " |\n", __VA_ARGS__)
/* The benchmark runs some tests at their full size. */
#define FULL_SIZE (getenv("FULL_SIZE") != NULL)

/* A report that keeps its last message. */
typedef struct {
    pc_report report;
    int errors, warnings;
    long first_error_line;
    char last[PC_MESSAGE_BYTES], first_error[PC_MESSAGE_BYTES];
} test_report;
void start_report(test_report *report);

#endif
