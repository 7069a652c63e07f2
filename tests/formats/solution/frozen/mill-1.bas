NAME          MILL
 XL X         RANGED
 XU Y         BALANCE
 UL Z1        _dummy_
 XU W         CAPA
ENDATA
