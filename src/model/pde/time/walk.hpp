// Takes one group from its start to its last observation, through its doses and
// events, and on to rest if that is observed.
#ifndef EABF_MODEL_PDE_TIME_WALK_HPP
#define EABF_MODEL_PDE_TIME_WALK_HPP

#include "model/pde/time/rest.hpp"
#include "model/pde/time/watch.hpp"

namespace eabf {

constexpr Cause kEndlessEvents = "endless_events";

// At this time, every term in time alone has its last value.
constexpr double kEndOfTime = 1e30;

class TimeWalk {
 public:
  explicit TimeWalk(Resolution& resolution)
      : own_(resolution),
        formulas_(own_.spec.formulas),
        march_(own_),
        rest_(own_, march_),
        watch_(own_.system) {}

  // The mesh has been laid out.
  Status run(Course& course, Solution& out);
  const Failure& failure() const { return march_.failure(); }

 private:
  const Partition& time_axis() const { return course_->outline.back(); }
  double next_time() const;

  Status begin();
  Status go_through_time();
  // Does all that is due at the start of a piece, or after the last.
  Status arrive(int piece);
  Status cross(int piece);
  double longest_step(const Piece& piece, const Leg& leg) const;
  void look_for_peaks(double t, double lasted);

  Status assign(const Assignment& change);
  void refresh();
  void jump(int stop);
  Status fire_due();
  Status fire_within(const ConditionWatch::Crossing& crossing);

  // The points up to a time that have seen no more than so many events, from
  // the state; and those before a time, from the step.
  void observe_here(double until, double seen);
  void observe_within(double before);
  void record(const Leg& where, double share, int count, Unknowns& x);

  Resolution& own_;
  const PdeFormulas& formulas_;
  March march_;
  RestFinder rest_;
  ConditionWatch watch_;
  Unknowns observed_;
  // The rest are of the walk under way.
  Course* course_ = nullptr;
  Solution* out_ = nullptr;
  Leg here_;
  int point_ = 0, end_point_ = 0, stop_ = 0, events_ = 0;
  double slack_ = 0;  // within which two times are one
  bool is_profile_ = true;
};

}  // namespace eabf

#endif
