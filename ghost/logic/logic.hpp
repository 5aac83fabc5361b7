// The logic: claims, predicates, invariants, steps and contracts.
#pragma once
