/*
 * A node on two files, with its line on stdin and stdout. It ends by printing its lifetime to
 * stderr. Linked with --wrap, so that it can lose power after as many steps as its argument says.
 */
#include <stdio.h>
#include <stdlib.h>

#include "packplan_stdio.h"

static long steps_left = -1;

static void step(void)
{
    if (!steps_left--)
        _Exit(9);
}

FILE *__real_fopen(const char *path, const char *mode);
FILE *__wrap_fopen(const char *path, const char *mode)
{
    if (*mode == 'w') {
        step();
        remove(path); /* As some file systems replace a file. */
        step();
    }
    return __real_fopen(path, mode);
}

size_t __wrap_fwrite(const void *data, size_t size, size_t count, FILE *file)
{
    for (size_t i = 0; i < size * count; i++) {
        step();
        putc(((const uint8_t *)data)[i], file);
        fflush(file);
    }
    step();
    return count;
}

static void send(void *line, uint8_t byte) { putc(byte, (FILE *)line); }

int main(int argc, char **argv)
{
    packplan_keys keys = {stdout, send, packplan_stdio_get, packplan_stdio_put, {"slot0", "slot1"}};
    packplan_port port;
    packplan_node node;
    if (argc > 1)
        steps_left = atol(argv[1]);
    packplan_keys_port(&port, &keys);
    packplan_init(&node, &port, NULL);
    for (int byte; (byte = getchar()) != EOF;)
        packplan_feed(&node, (uint8_t)byte);
    const packplan_config *config = packplan_get(&node);
    fprintf(stderr, "%lu", config ? (unsigned long)config->expected_lifetime_hours : 0);
}
