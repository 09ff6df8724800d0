#define D(x) x x
#define E(x) D(D(D(D(D(D(D(D(x))))))))
E(E(E(E(E(word)))))
