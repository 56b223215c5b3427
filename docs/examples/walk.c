/* A random walk that keeps its improvements. Build it with: cc -o walk walk.c */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char line[1 << 16];
static double lower[1000], upper[1000], best[1000], x[1000], n, seed, least;

static void read_key(const char *key, double *into) {
    char *at = line + strlen(key), *end;
    if (strncmp(line, key, strlen(key)) || *at != ' ') return;
    for (double value; value = strtod(at, &end), end != at; at = end) *into++ = value;
}

int main(void) {
    while (fgets(line, sizeof line, stdin) && *line != '\n') {
        read_key("dimension", &n), read_key("seed", &seed);
        read_key("lower", lower), read_key("upper", upper);
    }
    for (long long state = seed, calls = 0;; calls++) {
        printf("eval");
        for (int i = 0; i < n; i++) {
            state = state * 48271 % 2147483647;
            double step = (upper[i] - lower[i]) * (state / 2147483647.0 - 0.5) / 5;
            printf(" %.17g", x[i] = calls ? best[i] + step : (lower[i] + upper[i]) / 2);
        }
        printf("\n"), fflush(stdout);
        if (!fgets(line, sizeof line, stdin)) return 0; /* the budget is spent */
        if (!calls || atof(line) < least) least = atof(line), memcpy(best, x, sizeof x);
    }
}
