---- MODULE MCTickets ----
EXTENDS Tickets, TLC
CONSTANT Max
Small == next <= Max
Interchangeable == Permutations(Clients)
====
