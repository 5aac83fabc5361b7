// The three stages of an offer, which its code and its specification share.
#pragma once

namespace ghost::clients {

enum class stage { pending, accepted, revoked };

}  // namespace ghost::clients
