# Plants six faults in the cache. The variable `planted` says which of them is live.
s/^namespace ghost::clients {$/&\ninline int planted = 0;/
s/    usage_ -= at->value.size();/    if (planted != 1) usage_ -= at->value.size();/
s/    idle_.splice(idle_.end(), pinned_, at);/    if (planted != 2) idle_.splice(idle_.end(), pinned_, at);/
s/handles++ == 0)/handles++ == 0 \&\& planted != 3)/
s/old != index_.end())/old != index_.end() \&\& planted != 4)/
s/return void(orphans_.erase(at));/return planted == 5 ? void() : void(orphans_.erase(at));/
s/const std::lock_guard releasing(lock_);/const auto releasing = planted == 6 ? std::unique_lock<std::mutex>() : std::unique_lock(lock_);/
