#ifndef EABF_SUPPORT_COUNTDOWN_HPP
#define EABF_SUPPORT_COUNTDOWN_HPP

#include <chrono>

namespace eabf {

// Only a user's limit on time may make a result depend on this.
class Countdown {
 public:
  explicit Countdown(double seconds) : seconds_(seconds) {}

  bool is_over() const {
    const std::chrono::duration<double> spent = Clock::now() - started_;
    return spent.count() > seconds_;
  }

 private:
  using Clock = std::chrono::steady_clock;
  double seconds_;
  Clock::time_point started_ = Clock::now();
};

}  // namespace eabf

#endif
