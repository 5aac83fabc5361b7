#include <algorithm>
#include <utility>

#include <ghost/search/timer.hpp>

namespace ghost::detail {

void search_timer::note_steps(std::uint32_t steps) {
  // Reading the clock costs about as much as a step. A budget cannot go by steps, which may be far apart.
  work_ += steps + 1;
  if (work_ >= 1000 || how_.strategy == strategy::automatic) update();
}

void search_timer::update() {
  work_ = 0;
  out_.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  // The CPU's clock takes a system call.
  if (out_.seconds - spent_at_ < 0.0001) return;
  spent_at_ = out_.seconds;
  // A program that mostly waits for the world outside would otherwise never use its budget up.
  constexpr double least_share_of_cpu = 0.05;
  const double before = std::exchange(spent_, std::max(cpu_.read(), out_.seconds * least_share_of_cpu));
  last_cost_ = spent_ - before;
}

const char* search_timer::obstacle() {
  if (how_.max_executions != 0 && out_.executions >= how_.max_executions)
    return "the limit on executions was reached";
  if (how_.time_limit > 0 && out_.seconds >= how_.time_limit) return "the time limit was reached";
  if (!how_.progress || out_.executions == 0 || out_.seconds < next_progress_) return nullptr;
  next_progress_ = out_.seconds + 0.1;
  return how_.progress(out_) ? nullptr : "it was interrupted";
}

}  // namespace ghost::detail
