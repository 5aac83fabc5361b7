---- MODULE Tickets ----
EXTENDS Naturals
CONSTANT Clients
Nobody == CHOOSE c : c \notin Clients

(* --algorithm Tickets {
  variables next = 0, holder = Nobody;
  process (Client \in Clients) {
    take: while (TRUE) {
      await holder = Nobody;
      holder := self;
      next := next + 1;
      give: holder := Nobody
    }
  }
} *)

Exclusive == \A a, b \in Clients : pc[a] = "give" /\ pc[b] = "give" => a = b
Served == <>(next > 0)
====
