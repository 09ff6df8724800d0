#include "parts.h"
API int NAME(left, 1) = PASS(SCALE(side));
char *label = TEXT(word);
int twice = SCALE(1) + SCALE(1);
