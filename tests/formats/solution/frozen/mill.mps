* Every kind of row, bound and basis state, and a name with a space. The maximum is 44.
NAME          MILL
OBJSENSE
    MAX
ROWS
 N  PROFIT
 L  RANGED
 G  LOOSE
 E  BALANCE
 L  CAP A
COLUMNS
    X         PROFIT               3   RANGED               1
    X         BALANCE              3
    Y         PROFIT               5   LOOSE                2
    Y         BALANCE              2
    Z 1       PROFIT               1   CAP A                1
    W         PROFIT             0.5   CAP A                1
    IDLE      PROFIT              -1   LOOSE                1
    FREE      PROFIT               0
RHS
    RHS       RANGED               4   LOOSE                2
    RHS       BALANCE             18   CAP A                7
    RHS       PROFIT              -3
RANGES
    RNG       RANGED               2
BOUNDS
 UP BND       Z 1                  3
 FR BND       FREE
ENDATA
