#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define CLAMP(x) MIN(x, LIMIT)

int scaled(int value) { return CLAMP(value * 2); }
