Maximize
 profit: a + b
Subject To
 mix: a - 2 b = 1
End
