// Finds the steady state that a system comes to. A linear one that is plainly
// stable is solved for at once. Any other is followed in time until Newton's
// method can finish, so that an unstable root is never taken.
#ifndef EABF_MODEL_PDE_TIME_REST_HPP
#define EABF_MODEL_PDE_TIME_REST_HPP

#include "model/pde/time/march.hpp"

namespace eabf {

constexpr Cause kNeverAtRest = "never_at_rest";

class RestFinder {
 public:
  RestFinder(Resolution& resolution, March& march)
      : own_(resolution), march_(march) {}

  void start(Course& course);

  // Each leaves the steady state in the march. The first needs no way there,
  // and says whether it `has_rest`.
  Status leap(const Leg& leg, bool& has_rest);
  Status settle(const Leg& leg);

  // It depended on the way there, as where a total is conserved.
  bool was_one_of_many() const { return is_singular_; }

 private:
  enum class Polish { done, too_far, singular };

  // Of the matrix with no shift, at this standpoint. Leaves in `times_` how
  // long the system takes to clear what is put at each unknown.
  bool is_singular(const Standpoint& at, BorderedFactors& factors);
  Polish polish(const Leg& leg);
  void keep(const Leg& leg, const std::shared_ptr<BorderedFactors>& factors);
  double first_step(const Leg& leg);
  // Stops once it is `done`, or if it `may_polish` when that has an answer.
  Status follow(const Leg& leg, bool may_polish, bool& is_done);
  double distance(const Unknowns& change);

  Resolution& own_;
  March& march_;
  Course* course_ = nullptr;
  Unknowns root_, change_, times_, on_x_, on_rates_, mark_;
  int next_held_ = 0;
  bool is_singular_ = false;
};

}  // namespace eabf

#endif
