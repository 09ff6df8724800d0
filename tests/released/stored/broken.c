#define PAIR(a, b) a + b
int x = PAIR(1);
#warning careful
#include "absent.h"
