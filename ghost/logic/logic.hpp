// The logic: claims, predicates, invariants, steps and contracts.
#pragma once

#include <ghost/logic/attached.hpp>
#include <ghost/logic/claims.hpp>
#include <ghost/logic/commit.hpp>
#include <ghost/logic/contract.hpp>
#include <ghost/logic/each.hpp>
#include <ghost/logic/global.hpp>
#include <ghost/logic/invariant.hpp>
#include <ghost/logic/lock_invariant.hpp>
#include <ghost/logic/name.hpp>
#include <ghost/logic/parcel.hpp>
#include <ghost/logic/predicate.hpp>
#include <ghost/logic/project.hpp>
#include <ghost/logic/prophecy.hpp>
#include <ghost/logic/ref.hpp>
#include <ghost/logic/sealed.hpp>
#include <ghost/logic/some.hpp>
#include <ghost/logic/step.hpp>
#include <ghost/state/counting.hpp>
#include <ghost/state/map.hpp>
#include <ghost/state/monotone.hpp>
#include <ghost/state/set.hpp>
#include <ghost/state/token.hpp>
#include <ghost/state/variable.hpp>
