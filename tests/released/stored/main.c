#include "parts.h"
int NAME(left, 1) = SCALE(side);
const char *label = TEXT(é word);
