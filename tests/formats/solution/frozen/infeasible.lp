Minimize
 cost: a + b
Subject To
 demand: a + b >= 10
 mill: 2 b <= 8
Bounds
 a <= 3
End
