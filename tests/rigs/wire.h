/* One direction of a serial line: paced, late, and as noisy as asked. */
#ifndef PC_TESTS_WIRE_H
#define PC_TESTS_WIRE_H

#include "base/text/buffer.h"

typedef struct {
    double byte_s, latency_s;
    double fault_chance; /* for each byte: it is changed, dropped, or held up for up to 0.1 s */
    uint64_t random;

    PC_ARRAY(struct flying_byte {
        double due_s;
        char byte;
    })
    flying;
    size_t taken;
    double free_at_s, first_at_s;
    long bytes, faults;
} wire;

wire serial_wire(double baud, double latency_s, double fault_chance, uint64_t seed);
void wire_put(wire *line, double now_s, const char *bytes, size_t count);
size_t wire_take(wire *line, double now_s, char *bytes, size_t room);

#endif
