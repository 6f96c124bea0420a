#ifndef EABF_SUPPORT_WORK_METER_HPP
#define EABF_SUPPORT_WORK_METER_HPP

#include <functional>
#include <utility>

namespace eabf {

// Counts solver work, in rough arithmetic operations. Every long loop reports
// here, which makes it the place to notice an interrupt: `poll` stops the
// computation by throwing.
class WorkMeter {
 public:
  explicit WorkMeter(std::function<void()> poll) : poll_(std::move(poll)) {}

  void spend(double work) {
    total_ += whole(work);
    if (total_ < next_poll_) return;
    next_poll_ = total_ + kPollInterval;
    poll_();
  }

  // For a long loop whose work is counted elsewhere.
  void poll() const { poll_(); }

  // For what a density costs beside its solves.
  void spend_aside(double work) { aside_ += whole(work); }

  double total() const { return total_; }
  // Stands in for time, wherever a choice must not depend on the clock.
  double effort() const { return total_ + aside_; }

 private:
  // Whole numbers add exactly, so a sum is the same however a run is cut.
  static double whole(double work) {
    return work < 1e15 ? static_cast<double>(static_cast<long long>(work))
                       : work;
  }

  static constexpr double kPollInterval = 1e7;
  std::function<void()> poll_;
  double total_ = 0, aside_ = 0;
  double next_poll_ = kPollInterval;
};

}  // namespace eabf

#endif
