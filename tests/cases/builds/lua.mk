# Compiles each of Lua's files from the folder SOURCE.
VPATH = $(SOURCE)
CFLAGS = -g -Wall -Wextra -MD $(MORE)

all: $(notdir $(patsubst %.c,%.o,$(wildcard $(SOURCE)/*.c)))
