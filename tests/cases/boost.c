/* Leans on Boost.Preprocessor: loops, arithmetic, sequences, lists, slots and file iteration. */
#ifndef BOOST_PP_IS_ITERATING
#include <boost/preprocessor.hpp>

#define CELL(z, column, row) BOOST_PP_COMMA_IF(column) BOOST_PP_MOD(BOOST_PP_MUL(row, column), 7)
#define ROW(z, row, size) { BOOST_PP_REPEAT_##z(size, CELL, row) },
int table[][11] = { BOOST_PP_REPEAT(11, ROW, 11) };

#define COLOURS (red)(green)(blue)(cyan)(magenta)(yellow)(black)(white)
#define NAME(r, prefix, index, colour) [index] = BOOST_PP_STRINGIZE(BOOST_PP_CAT(prefix, colour)),
enum colour { BOOST_PP_SEQ_ENUM(BOOST_PP_SEQ_REVERSE(COLOURS)) };
const char *names[] = { BOOST_PP_SEQ_FOR_EACH_I(NAME, colour_, COLOURS) };

#define MIX(r, parts) int BOOST_PP_SEQ_CAT(parts);
BOOST_PP_SEQ_FOR_EACH_PRODUCT(MIX, (COLOURS)((_a)(_b)(_c))(COLOURS))

#define GOES_ON(d, state) BOOST_PP_TUPLE_ELEM(3, 0, state)
#define STEP(d, state)                                                      \
    (BOOST_PP_DEC(BOOST_PP_TUPLE_ELEM(3, 0, state)), BOOST_PP_TUPLE_ELEM(3, 2, state), \
     BOOST_PP_ADD_D(d, BOOST_PP_TUPLE_ELEM(3, 1, state), BOOST_PP_TUPLE_ELEM(3, 2, state)))
int fibonacci = BOOST_PP_TUPLE_ELEM(3, 1, BOOST_PP_WHILE(GOES_ON, STEP, (12, 0, 1)));

#define SUM(d, total, n) BOOST_PP_ADD_D(d, total, n)
int sum = BOOST_PP_LIST_FOLD_LEFT(SUM, 0, BOOST_PP_VARIADIC_TO_LIST(9, 8, 7, 6, 5, 40));

#define BOOST_PP_VALUE 123 * 45 + 6
#include BOOST_PP_ASSIGN_SLOT(1)
int slot = BOOST_PP_SLOT(1);

#define BOOST_PP_ITERATION_LIMITS (1, 12)
#define BOOST_PP_FILENAME_1 <boost.c>
#include BOOST_PP_ITERATE()
#else
int BOOST_PP_CAT(call, BOOST_PP_ITERATION())(BOOST_PP_ENUM_PARAMS(BOOST_PP_ITERATION(), int a));
#endif
