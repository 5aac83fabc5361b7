#include <filesystem>

#include <fcntl.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <ghost/native/kernel/kernel_call.hpp>
#include <ghost/native/kernel/model.hpp>

namespace ghost::detail::native {

namespace {

/// Each has a word of its own, as the race detector works in words.
constinit std::array<std::uint64_t, 1U << 16U> descriptor_marks{};

}  // namespace

kernel_model::kernel_model() : door(false) {}

kernel_model::kernel_model(const std::string& scratch) : door(true), shared_folder(scratch) {
  if (door.works()) {
    hide_vdso();
    std::string own = scratch + "/XXXXXX";
    if (mkdtemp(own.data()) == nullptr)
      throw std::system_error(errno, std::generic_category(), "cannot make a folder in " + scratch);
    descriptors.view = view = &file_view::make(scratch, own);
    first_folder = now.folder =
        view->resolve(view->root(), std::filesystem::current_path().native(), true).found;
    if (now.folder == nullptr) throw view_refusal("has a working folder that ghost cannot reach by its path");
  }
  umask(now.creation_mask = umask(0));
  descriptors.inherit();
  for (int number = 0; number < std::ssize(descriptors.all()); ++number) {
    open_file* const file = descriptors.all()[number].get();
    if (file == nullptr || file->is != open_file::kind::input) continue;
    file->source = inputs.size();
    inputs.emplace_back(set_aside(raw_call(SYS_dup, number)), scratch);
  }
  door.spring(true);
}

kernel_model::~kernel_model() {
  if (broken_pipe_) raw_call(SYS_rt_sigaction, SIGPIPE, &*broken_pipe_, nullptr, sizeof(signal_set));
}

kernel_thread kernel_model::first_thread() const {
  kernel_thread first{.id = now.process};
  raw_call(SYS_prctl, PR_GET_NAME, first.inherited.name.data());
  raw_call(SYS_rt_sigprocmask, SIG_BLOCK, nullptr, &first.inherited.blocked, sizeof(signal_set));
  return first;
}

void kernel_model::silence_broken_pipes() {
  if (broken_pipe_) return;
  const signal_action ignore{number_of(reinterpret_cast<void*>(SIG_IGN)), 0, 0, 0};
  raw_call(SYS_rt_sigaction, SIGPIPE, &ignore, &broken_pipe_.emplace(), sizeof(signal_set));
  for (signal_state* signals : {&now.signals, &at_snapshot_.signals}) {
    if ((signals->known & bit_of_signal(SIGPIPE)) == 0) signals->actions[SIGPIPE] = *broken_pipe_;
    signals->known |= bit_of_signal(SIGPIPE);
  }
}

void kernel_model::take_snapshot() {
  if (view != nullptr) view->take_snapshot();
  descriptors.take_snapshot();
  at_snapshot_ = now;
  raw_call(SYS_prlimit64, 0, RLIMIT_NOFILE, nullptr, &descriptors_allowed_);
}

void kernel_model::begin_run() {
  if (has_used_files && view != nullptr) view->restore();
  if (has_used_files) descriptors.is_whole_program ? descriptors.restore() : descriptors.forget();
  if (has_changed) {
    if (now.creation_mask != at_snapshot_.creation_mask && view != nullptr)
      raw_call(SYS_umask, at_snapshot_.creation_mask);
    now = at_snapshot_;
  }
  now.last_id = at_snapshot_.last_id;
  now.processor_time = at_snapshot_.processor_time;
  // Where there is no trap, ghost cannot tell whether the execution opens anything.
  has_changed = has_used_files = !door.works();
  door.spring(true);
}

void kernel_model::end_run() {
  door.spring(false);
  waiters.clear();
  for (child_process& child : now.children) child.end();
  if (!descriptors.is_whole_program) return;
  mappings.restore();
  if (now.limits.contains(RLIMIT_NOFILE))
    raw_call(SYS_prlimit64, 0, RLIMIT_NOFILE, &descriptors_allowed_, nullptr);
}

const void* kernel_model::mark_of(int descriptor) {
  return &descriptor_marks[descriptor % descriptor_marks.size()];
}

std::string kernel_model::name_of(const void* address, std::span<thread_state* const> threads) {
  if (const std::size_t number =
          (number_of(address) - number_of(descriptor_marks.data())) / sizeof descriptor_marks[0];
      number < descriptor_marks.size()) {
    return describe_descriptor(static_cast<int>(number),
                               number < descriptors.all().size() ? descriptors.all()[number].get() : nullptr);
  }
  for (const thread_state* thread : threads) {
    const kernel_thread& kept = thread->native->now.kernel;
    if (address == &kept && kept.blocked_in != nullptr) return kept.blocked_in->title();
  }
  return {};
}

}  // namespace ghost::detail::native
