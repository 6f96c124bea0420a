// Keeps a walk's history, and reads it for the equations.
//
// A delay carries each break of the past forward, one derivative smoother. So a
// lag holds its era through a segment, and reads only that era's pieces. The
// mesh breaks where an era ends: at a known time for a fixed delay, and at the
// root of an event function for any other.
#ifndef EABF_MODEL_ODE_IMPLICIT_DELAYS_HPP
#define EABF_MODEL_ODE_IMPLICIT_DELAYS_HPP

#include <deque>
#include <vector>

#include "model/model.hpp"
#include "model/ode/equations.hpp"
#include "model/ode/implicit/seeds.hpp"
#include "model/ode/schedule.hpp"

namespace eabf {

constexpr Cause kNegativeDelay = "negative_delay";
constexpr Cause kBadDelayLaw = "bad_delay_law";
constexpr Cause kBadHistory = "bad_history";

class Delays {
 public:
  // What a walk needs to know at its start.
  struct Start {
    const Schedule* schedule;
    double time, accuracy;
    bool is_resting;  // then every delay is zero
    PathObserver* observer;
  };

  // All the walks since this keep their histories, if they are traced.
  void forget_walks() { walks_used_ = 0; }

  Delays(const Equations& equations, double* registers);

  // A walk begins with a history that stands still at `y`. seed() then gives it
  // the true one. Each returns a failure whose cause is unknown if all is well.
  Failure start(const Start& start, const double* y);
  Failure seed();

  // A delay that a function in R was seen to use.
  void add_delay(double delay) { add_clock({-1, {delay}}); }

  // Whether a reading wanted a part that was dropped. keep_all() prevents that.
  bool has_lost_history() const { return has_lost_; }
  void keep_all(bool keeps) {
    keeps_all_ = keeps;
    has_lost_ = false;
  }

  // The equations may change at the time that the walk stands at.
  void note_break() { next_order_ = std::min(next_order_, 1); }
  bool is_era(int outcome_register) const;

  // Moves each fixed delay past the breaks that it has reached at `t`, or only
  // those that an observation there sees. True if any era has changed.
  bool pass_breaks(double t, bool is_observing);
  // Before that, how the time of the sharpest of them moves.
  Quantity shift_of_break(double t, bool is_observing) const;

  // A segment starts from `y`. Returns the time of the next carried break.
  double enter(double t, const double* y, bool jumps_at_once);

  // These two fill a task's registers. The second returns its work.
  void read_lag(int index, double t, Scope scope);
  double read_spread(int index, double t, Scope scope);

  // Of a state, for a function in R, which asks for several times in `turn`.
  // NaN for a time after `now`.
  double read(int state, double time, int order, double now, double present);
  void note_asked(int turn, double time);

  // The outputs have just been found at `t`. The change in each reading since
  // the last observation keeps its digits, and the slopes are then left at
  // zero.
  void find_changes(double t, std::vector<ReadingChange>& changes);
  void note_observation(double t);

  double since_first_start() const {
    return walk_->start.time - walk_->start.schedule->start;
  }
  bool is_before_start(double time) const {
    return !walk_->start.is_resting && time < walk_->start.time;
  }

  // These two follow the same readings.
  void add_lag_terms(int index, std::vector<PastTerm>& terms) const;
  void add_spread_terms(int index, Scope scope, std::vector<PastTerm>& terms);

  // The first lag whose latest delay was negative, or -1.
  int negative_delay() const;

  // A step is tried until its curve agrees with what it read of itself.
  void begin_step(double t, double h);
  bool take_read_ahead() { return std::exchange(has_read_ahead_, false); }
  void try_curve(const double* y, const double* change, const double* bends);
  // Adds to `error` for any pulse of the past that the step would pass over.
  void add_roughness(double* error) const;
  void keep_step();

  // What recall() needs to read as the step on trial did.
  static constexpr int kMemory = 2;
  void remember(std::vector<double>& out) const;
  void recall(const double* memory, double t, double h);

 private:
  static constexpr int kSmooth = 100;  // as the order of a break

  struct Walk {
    History history;
    std::vector<DelayLaw> laws;
    Start start;
  };

  // Follows the breaks of the past at one delay.
  struct Clock {
    int lag;  // -1 if it is not in the formulas
    Traced delay;
    bool is_watched = false;
    int era = 0;
  };

  // Of each lag's latest reading, and of all those in the step on trial.
  struct Reading {
    int piece = -1;
    double share = 0, delay = 0;
    double kept_delay = 0;  // where the step on trial starts
    double earliest = kInfinity, latest = -kInfinity;
    // The kept pieces of a fixed delay's era, which is closed if a later one
    // has begun. There are none between steps.
    int first = 0, end = 0;
    bool is_closed = false;

    void note(double time) {
      earliest = std::min(earliest, time);
      latest = std::max(latest, time);
    }
  };

  bool is_fixed(const Clock& clock) const {
    return clock.lag < 0 || spec_.lags[clock.lag].is_fixed();
  }
  int forcing_of(const Clock& clock) const {
    return clock.lag < 0 ? -1 : spec_.lags[clock.lag].forcing;
  }
  const std::vector<double>& times_for(int forcing) const {
    return forcing < 0 ? walk_->history.break_times()
                       : walk_->start.schedule->forcings[forcing].time;
  }

  Failure start_clocks();
  void add_clock(Clock clock);
  // The break that follows `era`, as it comes to a clock.
  History::Break break_after(const Clock& clock, int era) const;
  bool has_reached_break(const Clock& clock, double t, bool is_observing) const;
  // Whether a test or a curve reads the task, between the ends of steps.
  bool is_watched(const ImplicitTask& task) const;
  void keep_delays();
  void keep_first_instant();
  void place_among_breaks(const LagSpec& lag, double time);
  bool read_nearby(const LagSpec& lag, Reading& reading, double t);
  void read_forcing(const LagSpec& lag, int era, double time);
  // Or -1, if the era has no piece yet.
  int find_piece(double time, int era);

  const Equations& equations_;
  const ImplicitSpec& spec_;
  double* registers_;
  Seeds seeds_;
  std::deque<Walk> walks_;
  int walks_used_ = 0;
  bool keeps_all_ = false, has_lost_ = false;
  // The rest are of the walk under way.
  Walk* walk_ = nullptr;
  std::vector<Clock> clocks_;
  std::vector<Reading> readings_;
  std::vector<Reading> observed_;  // at the last observation
  std::vector<Reading> asked_;     // by a function, in turn
  std::vector<Quantity> first_state_;
  std::vector<double> end_state_, trial_end_;
  History::Piece step_{};
  double observed_at_ = 0;
  double reach_ = 0;  // the past that is kept
  int next_order_ = kSmooth;
  bool has_read_ahead_ = false, reads_rates_ = false;
};

}  // namespace eabf

#endif
